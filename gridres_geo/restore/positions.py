"""Put damage that was reported by position, with no id, on the nearest asset."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gridres_geo.core.arrays import Floats
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.network.ground import Ground
from gridres_geo.network.model import Network
from gridres_geo.report.fieldmap.compass import way
from gridres_geo.restore.options import RestoreOptions

_PLACE = ["longitude", "latitude"]
_FAVOUR_M = {"support": 10.0, "substation": 9.0, "span": 0.0}
"""A pole stands on its spans and is never the nearer, so it wins within about the error of a phone's GPS."""
_DOUBTFUL_M = 50.0
_YARD_M = 100.0
"""Farther than this from a yard, a "transformer or substation" is a transformer that the network does not list."""


def put_on_assets(
    network: Network, rows: pd.DataFrame, options: RestoreOptions, notes: Notes
) -> tuple[pd.DataFrame, list[str]]:
    """The rows, each with an id, and the positions too far from any asset. Rows that were put gain `mark_offset_m`.

    The latest row of a position says whether it is damaged. One marked repaired only withdraws that position's own
    reports: the asset nearest to it may have other damage.
    """
    rows = rows.astype({"id": object, "asset": object}).assign(mark_offset_m=np.nan, marked_from=None)
    loose = rows[rows["id"].isna()]
    marks = loose.drop_duplicates(_PLACE, keep="last")
    if withdrawn := marks["status"].eq("repaired").sum():
        notes.match(f"{withdrawn:,} positions are marked repaired, and need no work.")
        _doubt_withdrawn(network, rows, marks[~loose.duplicated(_PLACE, keep=False)[marks.index]], notes)
    marks, lost = marks[marks["status"] != "repaired"], []
    if len(marks):
        found = _nearest(network, marks)
        yards = network.substations["id"][network.substations["kind"] == "yard"]
        if (off := found["asset"].eq("substation") & found["id"].isin(yards) & (found["metres"] > _YARD_M)).any():
            found.loc[off] = _nearest(network, marks[off].assign(asset=None))
        far = found["metres"] > options.mark_snap_m
        lost = [f"{lat:.5f} {lon:.5f}" for lon, lat in marks.loc[far, _PLACE].to_numpy()]
        if lost:
            _refuse_or_warn(some(marks["file"][far].unique()), lost, found["metres"][far].max(), options, notes)
        found, marks = found[~far], marks[~far]
    if len(marks):
        ways = [way(*offset) for offset in found[["east", "north"]].to_numpy()]
        rows.loc[marks.index, ["id", "asset"]] = found[["id", "asset"]]
        rows.loc[marks.index, "mark_offset_m"], rows.loc[marks.index, "marked_from"] = found["metres"].round(1), ways
        worst = found.sort_values("metres", ascending=False)
        said = some([f"{each.asset} {each.id} ({each.metres:.0f} m off)" for each in worst.itertuples()], 10)
        say = notes.warn if worst["metres"].iloc[0] > _DOUBTFUL_M else notes.repair
        say(f"Damage reported by position was put on the nearest asset: {said}.")
    return rows[rows["id"].notna()], lost


def _doubt_withdrawn(network: Network, rows: pd.DataFrame, lone: pd.DataFrame, notes: Notes) -> None:
    """A position that is only ever marked repaired withdraws nothing: an earlier jobs.csv lists it by its asset."""
    if len(lone := lone[lone["status"] == "repaired"]):
        latest, near = rows.drop_duplicates("id", keep="last"), _nearest(network, lone)["id"].dropna()
        if len(still := near[near.isin(latest["id"][latest["status"] == "damaged"])].unique()):
            notes.warn(
                f"A position beside {some(still)} is marked repaired, but that asset is listed as damaged and is still "
                "scheduled. If the work is done, mark the asset itself repaired."
            )


def _refuse_or_warn(files: str, lost: list[str], metres: float, options: RestoreOptions, notes: Notes) -> None:
    message = (
        f"{files}: no asset of the kind stated lies within {options.mark_snap_m:g} m of the damage at {some(lost)} "
        "(latitude and longitude)."
    )
    if options.unknown_ids == "warn":
        notes.warn(f"{message} That damage is not scheduled, so the restoration times may be too early.")
        return
    reach = f"reach it with --mark-snap {np.ceil(metres):.0f}, " if np.isfinite(metres) else ""
    raise InputError(f"{message} Correct the row, {reach}or schedule the rest with --unknown-ids warn.")


def _nearest(network: Network, marks: pd.DataFrame) -> pd.DataFrame:
    """For each mark its `asset` and `id`, and the `metres`, `east` and `north` from that asset to the mark."""
    graph, ground = network.graph, Ground(4326, network.graph.node_lonlat)
    xy = ground.plane(marks[_PLACE].to_numpy(float))
    xy[~np.isfinite(xy)] = 1e9  # The far side of the world.
    wanted = marks["asset"].where(marks["asset"] != "line", "span")
    best = pd.DataFrame({"asset": None, "id": None, "east": np.inf, "north": np.inf}, index=marks.index)
    least = np.full(len(marks), np.inf)
    for asset, favour_m in _FAVOUR_M.items():
        layer, middles = getattr(network, f"{asset}s"), ground.plane(getattr(graph, f"{asset}_lonlat"))
        placed = np.flatnonzero(np.isfinite(middles).all(axis=1))
        if not len(placed):
            continue
        bound_m, row = KDTree(middles[placed], balanced_tree=False).query(xy)
        row, at = placed[row], middles[placed[row]]
        if asset == "span":
            # No span is nearer than its middle less its length, so only a few need their whole shape.
            near = KDTree(xy).query(middles[placed])[0] - layer["length_m"].to_numpy()[placed] <= bound_m.max()
            shapes = shapely.transform(layer.geometry.iloc[placed[near]].to_crs(4326).to_numpy(), ground.plane)
            hit = shapely.STRtree(shapes).nearest(shapely.points(xy))
            row, at = placed[near][hit], _closest(shapes[hit], xy)
        score = np.hypot(*(xy - at).T) - favour_m
        better = (score < least) & (wanted.isna() | (wanted == asset)).to_numpy()
        least[better] = score[better]
        best.loc[better, "asset"], best.loc[better, "id"] = asset, layer["id"].to_numpy(object)[row[better]]
        best.loc[better, ["east", "north"]] = (xy - at)[better]
    return best.assign(metres=np.hypot(best["east"], best["north"]))


def _closest(lines: object, xy: Floats) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(lines, shapely.points(xy)))[::2])

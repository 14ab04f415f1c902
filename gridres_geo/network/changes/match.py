"""The spans and supports that each row of changes stands for."""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array, Ints, best_by, sum_by, take
from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.network.changes.read import RENEWED
from gridres_geo.network.ground import Ground
from gridres_geo.network.model import Network

_ALONG = np.array([0.1, 0.5, 0.9])
_SUGGESTED = 20_000


class Finder:
    """Finds what lies near a shape. Only the candidates are taken into the plane, where distances are metres."""

    def __init__(self, network: Network) -> None:
        self.network = network
        lines = network.lines.geometry.to_numpy()
        self.ground = Ground(network.crs, shapely.bounds(lines[:: len(lines) // 10_000 + 1])[:, :2])

    @cached_property
    def _trees(self) -> dict[str, shapely.STRtree]:
        return {
            name: shapely.STRtree(getattr(self.network, name).geometry.to_numpy()) for name in ("spans", "supports")
        }

    def in_plane(self, shapes: Array) -> Array:
        return np.asarray(shapely.transform(shapes, self.ground.xy_to_plane))

    def near(self, layer: str, shapes: Array, reach_m: float) -> pd.DataFrame:
        """Each `shape` with each `row` of the layer within reach of it, their `gap_m`, and that row's `plane`."""
        tree, corner = self._trees[layer], shapely.bounds(shapes)[:, :2]
        unit = 1e-5 if self.network.crs.is_geographic else 1.0
        moved = [self.ground.xy_to_plane(corner + by) for by in ((0, 0), (unit, 0), (0, unit))]
        unit_m = np.minimum(*(np.hypot(*(there - moved[0]).T) for there in moved[1:]))
        with np.errstate(invalid="ignore", divide="ignore"):
            distance = np.nan_to_num(2 * reach_m * unit / unit_m, posinf=0.0)
        shape, row = tree.query(self.unwrapped(shapes), "dwithin", distance=distance)
        plane = self.in_plane(tree.geometries[row])
        gap_m = shapely.distance(self.in_plane(shapes)[shape], plane)
        return pd.DataFrame({"shape": shape, "row": row, "gap_m": gap_m, "plane": plane})[gap_m <= reach_m]

    def unwrapped(self, shapes: Array) -> Array:
        return np.asarray(shapely.transform(shapes, self.ground.unwrap))


def match_assets(finder: Finder, changes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Rows of `at` (the label of a change), `asset` (span or support) and its `row`.

    What is done to a span's poles follows from its change, unless `alone` says that a polygon chose them by itself.
    """
    named = _by_id(finder.network, changes[changes["asset_id"].notna()])
    rest = changes.drop(index=named["at"].unique())
    if len(lost := rest[rest["shape"].isna()]):
        raise _unknown(finder.network, lost)
    if len(strange := rest["asset_id"].dropna()):
        notes.repair(f"Changes name ids that the network lacks ({some(strange, 3)}); their geometry decides.")
    drawn = _by_shape(finder, rest, notes) if len(rest) else named[:0]
    if len(lost := rest.drop(index=drawn["at"].unique())):
        raise InputError(
            f"{lost['where'].iloc[0]}: no span or support lies at this shape, within {_reach_m(finder):g} m "
            f"({len(lost):,} such rows). Draw it on the line, give its asset_id, or raise --support-snap."
        )
    return pd.concat([named, drawn], ignore_index=True)


def _reach_m(finder: Finder) -> float:
    return max(finder.network.options.support_snap_m, finder.network.options.snap_m, 0.01)


def _pairs(at: Array, asset: str, row: Array, alone: bool = False) -> pd.DataFrame:
    return pd.DataFrame(
        {"at": np.asarray(at, np.int64), "asset": asset, "row": np.asarray(row, np.int64), "alone": alone}
    )


def _by_id(network: Network, changes: pd.DataFrame) -> pd.DataFrame:
    """Where a line and a pole share an id, the column `asset` decides, or else the shape, or else the change."""
    wanted = changes[["asset_id"]].rename_axis("at").reset_index()
    parts = []
    for asset, ids in (
        ("span", network.spans["id"]),
        ("line", network.spans["line_id"]),
        ("support", network.supports["id"]),
    ):
        row: Ints = np.flatnonzero(ids.isin(wanted["asset_id"]))
        known = pd.DataFrame({"asset_id": ids.to_numpy(object)[row], "row": row, "named": asset})
        parts.append(wanted.merge(known))
    found = pd.concat(parts, ignore_index=True)
    of = changes.loc[found["at"]].reset_index(drop=True)
    is_support, dimension = found["named"].eq("support"), shapely.get_dimensions(of["shape"].to_numpy())
    fits = of["asset"].isna() | of["asset"].eq(found["named"])
    both = (is_support & fits).groupby(found["at"]).transform("any") & (~is_support & fits).groupby(
        found["at"]
    ).transform("any")
    if (unsure := both & (dimension < 0) & of["change"].eq(RENEWED)).any():
        first = of[unsure].iloc[0]
        raise InputError(
            f"{first['where']}: both a line and a support have the id '{first['asset_id']}'. Add a column 'asset' that "
            "says line or support."
        )
    fits &= ~both | (is_support == (dimension == 0))
    kept = found[fits]
    return _pairs(kept["at"], "span", kept["row"]).assign(asset=np.where(is_support[fits], "support", "span"))


def _unknown(network: Network, lost: pd.DataFrame) -> InputError:
    first = lost.iloc[0]
    if pd.isna(first["asset_id"]):
        return InputError(f"{first['where']} has neither an asset_id nor a geometry. Give one of them.")
    ids = [*network.lines["id"][:_SUGGESTED], *network.supports["id"][:_SUGGESTED]]
    hint = suggest(first["asset_id"], ids)
    hint = hint if hint.startswith("Did") else "Take the ids from the results."
    return InputError(
        f"{first['where']}: no {first['asset'] or 'span, line or support'} has the id "
        f"{some(map(repr, lost['asset_id'].dropna()))}. {hint}"
    )


def _by_shape(finder: Finder, changes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A point takes the nearest asset, a line the spans along it, and a polygon those whose middle it holds."""
    shapes, at, reach_m = changes["shape"].to_numpy(), changes.index.to_numpy(), _reach_m(finder)
    dimension, renewed = shapely.get_dimensions(shapes), changes["change"].eq(RENEWED).to_numpy()
    points = np.flatnonzero(dimension == 0)
    parts, part_of = shapely.get_parts(shapes[points], return_index=True)
    whole = np.append(np.flatnonzero(dimension > 0), points[part_of])
    shapes, at, dimension, renewed = (
        np.append(shapes[dimension > 0], parts),
        at[whole],
        dimension[whole],
        renewed[whole],
    )
    plane = finder.in_plane(shapes)
    spans, poles = (finder.near(layer, shapes, reach_m) for layer in ("spans", "supports"))

    def nearest(found: pd.DataFrame) -> pd.DataFrame:
        found = found[dimension[found["shape"]] == 0]
        return found.iloc[best_by(found["shape"].to_numpy(), found["gap_m"].to_numpy(), found["row"].to_numpy())]

    at_pole, on_span = nearest(poles), nearest(spans)
    on_span = on_span[~on_span["shape"].isin(at_pole["shape"])]
    spans = spans[dimension[spans["shape"]] > 0]
    samples = shapely.line_interpolate_point(spans["plane"].to_numpy()[:, None], _ALONG, normalized=True)
    off_m = shapely.distance(plane[spans["shape"], None], samples)
    # A short span beside a line's end lies within reach of it, but does not run along it.
    stations = shapely.line_locate_point(
        take(plane, np.where(dimension == 1, np.arange(len(plane)), -1), None)[spans["shape"], None], samples
    )
    length_m = shapely.length(spans["plane"].to_numpy())
    runs = (off_m <= reach_m).all(axis=1) & (np.ptp(stations, axis=1) >= 0.4 * length_m)
    along, inside = spans[runs], spans[(dimension[spans["shape"]] == 2) & (off_m[:, 1] == 0)]
    held = poles[(dimension[poles["shape"]] == 2) & (poles["gap_m"] == 0) & renewed[poles["shape"]]]
    covered_m = sum_by(along["shape"].to_numpy(), length_m[runs], len(shapes))
    if (short := (dimension == 1) & (covered_m > 0) & (covered_m < 0.7 * shapely.length(plane))).any():
        notes.warn(
            f"Of the lines drawn as changes, {short.sum():,} follow whole spans for only part of their length "
            f"({changes['where'][at[short][0]]}). Check the layer changed_lines."
        )
    found = [(at_pole, "support", False), (on_span, "span", False), (along, "span", False)]
    found += [(inside, "span", True), (held, "support", False)]
    return pd.concat([_pairs(at[rows["shape"]], asset, rows["row"], alone) for rows, asset, alone in found])

"""Two runs' assets, feeders and areas, matched by id."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.comparison.columns import LAYERS
from gridres_geo.comparison.figures import counts_hours_alike
from gridres_geo.comparison.saved import SavedResults
from gridres_geo.core.arrays import Ints, take
from gridres_geo.network.columns import CHANGES
from gridres_geo.report.columns import ResultTable

_SCHEDULED = {"feeders": "restoration_feeders", "areas": "restoration_areas"}
READ = (
    *(str(table.attribute) for table in LAYERS),
    *_SCHEDULED.values(),
    "lines",
    "switches",
    "scenarios",
    *CHANGES.layers,
)
"""The layers that a comparison needs."""
_FIXED = ("spans", "supports")
"""Layers whose ids we make up by counting along a line, so that one id may stand at two places in two runs."""
_OF_NETWORK = ("customers", "customers_downstream")
_NEAR_M, _METRES_A_DEGREE = 1.0, 111_000


def match_rows(a: pd.DataFrame, b: pd.DataFrame, name: str) -> Ints:
    """For each row of B, the row of A that is the same asset, or -1."""
    first = np.flatnonzero(~a["id"].duplicated())
    row = take(first, pd.Index(a["id"].to_numpy(object)[first]).get_indexer(b["id"].to_numpy(object)), -1)
    if name in _FIXED and len(a):
        near = _NEAR_M / (_METRES_A_DEGREE if b.crs.is_geographic else 1)
        apart = shapely.bounds(a.geometry.to_crs(b.crs).to_numpy())[row] - shapely.bounds(b.geometry.to_numpy())
        row[(np.abs(apart) > near).any(axis=1)] = -1
    return row


def compared_layers(a: SavedResults, b: SavedResults, analyses: list[str]) -> dict[str, gpd.GeoDataFrame]:
    """Each is empty unless both runs have it, with some figure in common."""
    return {str(table.attribute): _compared(a, b, table, analyses) for table in LAYERS}


def works(run: SavedResults) -> gpd.GeoDataFrame | None:
    """The run's what-if changes."""
    parts = [run.layers[name].astype({"length_m": float}) for name in CHANGES.layers if name in run.layers]
    return pd.concat(parts, ignore_index=True) if parts else None


def _compared(a: SavedResults, b: SavedResults, table: ResultTable, analyses: list[str]) -> gpd.GeoDataFrame:
    name = str(table.attribute)
    first, second = (_figures(run, name, analyses) for run in (a, b))
    wanted = {each.name.removesuffix("_a"): each for each in table.own if each.name.endswith("_a")}
    shared = [
        column
        for column in wanted
        if all(column in frame and frame[column].notna().any() for frame in (first, second))
        and ("hours" not in column or counts_hours_alike(a, b))
    ]
    if not shared:
        return gpd.GeoDataFrame({"id": pd.Series(dtype=object), "found_in": pd.Series(dtype=object)}, geometry=[])
    matched = match_rows(first, second, name)
    gone = np.setdiff1d(np.arange(len(first)), matched)
    in_a, in_b = np.append(matched, gone), np.append(np.arange(len(second)), np.full(len(gone), -1))
    columns = {
        column: np.append(second[column].to_numpy(object), first[column].to_numpy(object)[gone])
        for column in table.among(("id", "feeder"))
    }
    columns["found_in"] = np.array(["both", "a", "b"], dtype=object)[(in_b < 0) + 2 * (in_a < 0)]
    for column in shared:
        before, after = (
            take(first[column].to_numpy(float), in_a, np.nan),
            take(second[column].to_numpy(float), in_b, np.nan),
        )
        absent = np.nan if wanted[column].unit == "h" else 0.0
        change = np.where(in_b < 0, absent, after) - np.where(in_a < 0, absent, before)
        change[np.isclose(before, after, rtol=1e-9, atol=1e-12)] = 0.0
        columns |= {f"{column}_a": before, f"{column}_b": after, f"{column}_change": change}
    shapes = np.append(second.geometry.to_numpy(), first.geometry.iloc[gone].to_crs(second.crs).to_numpy())
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=second.crs)


def _figures(run: SavedResults, name: str, analyses: list[str]) -> pd.DataFrame:
    """A layer, with the columns of those analyses alone that are compared."""
    if name not in run.layers:
        return pd.DataFrame()
    frame, owner = run.layers[name], next(x["analysis"] for x in run.summary["layers"] if x["name"] == name)
    scheduled = frame if owner == "restore" else run.layers.get(_SCHEDULED.get(name, ""))
    if owner not in analyses or owner not in ("storm", "heat"):
        frame = frame[[column for column in ("id", "feeder", *_OF_NETWORK, "geometry") if column in frame]]
    if "restore" in analyses and scheduled is not None:
        hours = scheduled.set_index("id")[["customer_hours", "restored_hours"]].add_prefix("scheduled_")
        frame = frame.drop(columns=list(hours), errors="ignore").join(hours, on="id")
    return frame

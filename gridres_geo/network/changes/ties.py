"""A drawn line as a normally open cable between two nodes that are already there, so that nothing else changes."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array, Floats, Ints, best_by, sum_by, take
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.network.changes.match import Finder
from gridres_geo.network.ground import geodesic_m, offsets_m
from gridres_geo.network.model import Network
from gridres_geo.network.tree import Tree

_FAR_M = 100.0
_SAME_PLACE_M = 0.01


def add_ties(network: Network, finder: Finder, ties: pd.DataFrame, notes: Notes) -> Network:
    """Each is a line of one span, after all the others."""
    shapes = shapely.line_merge(ties["shape"].to_numpy())
    if (odd := shapely.get_type_id(shapes) != 1).any():
        raise InputError(f"{ties['where'][odd].iloc[0]}: a tie must be one unbroken line. Draw it from line to line.")
    shapes, ids = finder.unwrapped(shapely.force_2d(shapes)), _names(network, ties)
    span, side = _joints(finder, shapes, ties["where"].to_numpy(), notes)
    _doubt_one_yard(network, span, notes)
    graph, count = network.graph, len(network.spans)
    nodes = graph.edge_nodes[span, side]
    if (same := nodes[:, 0] == nodes[:, 1]).any():
        raise InputError(f"{ties['where'][same].iloc[0]}: the tie starts and ends at the same place. Draw it longer.")
    xy, row = shapely.get_coordinates(shapes, return_index=True)
    lonlat = finder.ground.lonlat(xy)
    length_m = sum_by(row[1:], geodesic_m(lonlat[:-1], lonlat[1:]) * (row[1:] == row[:-1]), len(shapes))
    middle = shapely.get_coordinates(shapely.line_interpolate_point(shapes, 0.5, normalized=True))
    east, north = offsets_m(*graph.node_lonlat[nodes.T])
    shared = {"voltage_kv": network.spans["voltage_kv"].to_numpy()[span[:, 0]], "placement": "underground"}
    shared |= {"length_m": length_m, "geometry": shapes}
    feeder_nodes = network.feeder_graph.edge_nodes[span, side]
    spans = {
        **shared,
        "id": ids + "/1",
        "line_id": ids,
        "length_3d_m": length_m,
        "bearing_deg": np.degrees(np.arctan2(east, north)) % 360,
        "distance_m": np.fmax(*network.feeder_graph.tree.distance_m[feeder_nodes].T),
        "customers_downstream": 0.0,
        "on_loop": False,
        "renewed": True,
        "trees_left": 1.0,
    }

    def inserted(values: Array, new: Any) -> Array:
        more = np.broadcast_to(np.asarray(new, dtype=values.dtype), (len(ids), *values.shape[1:]))
        return np.concatenate([values[:count], more, values[count:]])

    def shifted(tree: Tree) -> Tree:
        return replace(tree, parent_edge=tree.parent_edge + len(ids) * (tree.parent_edge >= count))

    new: dict[str, Any] = {"edge_nodes": nodes, "edge_open": True, "edge_loop": False, "edge_guard": 0}
    new |= dict.fromkeys(("edge_switch", "edge_device", "span_supports", "span_feeder"), -1)
    new |= {"span_line": len(network.lines) + np.arange(len(ids)), "span_lonlat": finder.ground.lonlat(middle)}
    feeders = network.feeder_graph
    return replace(
        network,
        lines=_lengthened(network.lines, {**shared, "id": ids, "normally_open": True, "age_years": 0.0}),
        spans=_lengthened(network.spans, spans),
        graph=replace(graph, **{name: inserted(getattr(graph, name), values) for name, values in new.items()}),
        tree=shifted(network.tree),
        feeder_graph=replace(
            feeders, edge_nodes=inserted(feeders.edge_nodes, feeder_nodes), tree=shifted(feeders.tree)
        ),
    )


def _names(network: Network, ties: pd.DataFrame) -> Array:
    numbers = pd.Series([f"tie {number + 1}" for number in range(len(ties))], ties.index)
    ids = ties["asset_id"].where(ties["asset_id"].notna(), numbers)
    if (taken := ids.duplicated() | ids.isin(network.lines["id"])).any():
        raise InputError(
            f"{ties['where'][taken].iloc[0]}: a line or another tie has the id {some(map(repr, ids[taken]))}. A tie is "
            "a new line: give it an asset_id of its own."
        )
    return np.asarray(ids, dtype=object)


def _joints(finder: Finder, shapes: Array, where: Array, notes: Notes) -> tuple[Ints, Ints]:
    """(ties, 2): the span that each end joins, and at which of its ends. Both are of one voltage."""
    network, options = finder.network, finder.network.options
    reach_m = max(options.substation_snap_m, options.snap_m, _SAME_PLACE_M)
    tips = shapely.get_point(shapes[:, None], np.array([0, -1])).ravel()
    near = finder.near("spans", tips, reach_m)
    near = near[~network.graph.edge_open[near["row"]]]
    if len(lost := np.setdiff1d(np.arange(len(tips)), near["shape"])):
        raise InputError(
            f"{where[lost[0] // 2]}: an end of the tie lies over {reach_m:g} m from every line. Draw it onto a line, "
            "or raise --substation-snap."
        )
    ends = shapely.get_point(near["plane"].to_numpy()[:, None], np.array([0, -1]))
    away_m: Floats = shapely.distance(finder.in_plane(tips)[near["shape"], None], ends)
    kv = np.nan_to_num(network.spans["voltage_kv"].to_numpy(float)[near["row"]])
    near = near.drop(columns="plane").assign(side=away_m.argmin(axis=1), away_m=away_m.min(axis=1), kv=kv)
    near = near.assign(tie=near["shape"] // 2)
    pairs = near[near["shape"] % 2 == 0].merge(near[near["shape"] % 2 == 1], on="tie")
    pairs = pairs[np.isclose(pairs["kv_x"], pairs["kv_y"], rtol=0.01)]
    if len(lost := np.setdiff1d(np.arange(len(shapes)), pairs["tie"])):
        first, second = (some(f"{x:g}" for x in near["kv"][near["shape"] == 2 * lost[0] + i].unique()) for i in (0, 1))
        raise InputError(
            f"{where[lost[0]]}: the tie joins {first} kV to {second} kV. Draw it between lines of one voltage."
        )
    costs = [
        ((pairs[f"{name}_x"] + pairs[f"{name}_y"]) / _SAME_PLACE_M).round().to_numpy() for name in ("gap_m", "away_m")
    ]
    best = pairs.iloc[best_by(pairs["tie"].to_numpy(), *costs, pairs["kv_x"].to_numpy())]
    span, moved_m = best[["row_x", "row_y"]].to_numpy(), best[["away_m_x", "away_m_y"]].to_numpy()
    feeders = take(network.feeders["id"].to_numpy(object), network.graph.span_feeder[span], "no supply")
    notes.match(f"New ties join these feeders: {some((f'{a} and {b}' for a, b in feeders), 20)}.")
    if moved_m.max() > max(options.snap_m, _SAME_PLACE_M):
        (notes.warn if moved_m.max() > _FAR_M else notes.repair)(
            f"A tie joins the nearer end of the span that it is drawn to, which is up to {moved_m.max():,.0f} m away "
            f"({where[moved_m.max(axis=1).argmax()]})."
        )
    return span, best[["side_x", "side_y"]].to_numpy()


def _doubt_one_yard(network: Network, span: Ints, notes: Notes) -> None:
    """Exports often give each feeder a source of its own, a few metres from the next."""
    feeder = network.graph.span_feeder[span]
    names = network.feeders["source"].to_numpy(object)[feeder[(feeder >= 0).all(axis=1)]]
    row = pd.Index(network.substations["id"]).get_indexer(names.ravel()).reshape(-1, 2)
    apart_m = geodesic_m(*network.graph.substation_lonlat[row.T])
    if (close := (row[:, 0] != row[:, 1]) & (apart_m < _FAR_M)).any():
        (first, second), metres = names[close][0], apart_m[close][0]
        notes.warn(
            f"A tie joins the feeders of the yards {first} and {second}, which are {metres:.0f} m apart but fail "
            "separately in a storm. If they are one substation, the tie saves less than the figures say: give one "
            "source, and end both feeders on it."
        )


def _lengthened(table: gpd.GeoDataFrame, new: dict[str, Any]) -> gpd.GeoDataFrame:
    """With more rows, which are blank in the columns that `new` lacks."""
    count = len(table)
    rows = np.append(np.arange(count), np.full(len(new["id"]), -1))
    columns = {}
    for name in table.columns.drop("geometry"):
        cells = table[name]
        if name in new:
            columns[name] = np.append(
                cells.to_numpy(), np.broadcast_to(np.asarray(new[name], cells.dtype), len(rows) - count)
            )
        else:
            columns[name] = take(cells.to_numpy(), rows, None) if cells.dtype == object else cells.reindex(rows).array
    return gpd.GeoDataFrame(columns, geometry=np.append(table.geometry.to_numpy(), new["geometry"]), crs=table.crs)

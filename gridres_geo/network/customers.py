"""Put every customer on a node, whichever layer gave it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gridres_geo.core.arrays import BOTH_ENDS, Bools, Floats, Ints, best_by, take
from gridres_geo.network.inputs import NetworkInputs
from gridres_geo.network.remedies import would_reach
from gridres_geo.network.supports import TOWER_KV
from gridres_geo.network.tree import FeederGraph
from gridres_geo.network.voltages import LOW_KV
from gridres_geo.network.wiring import Wiring

_SECONDARY_M = 250.0  # About the longest run of low-voltage line from a transformer.


def place_customers(
    inputs: NetworkInputs, wiring: Wiring, feeders: FeederGraph, support_node: Ints
) -> tuple[gpd.GeoDataFrame, Ints]:
    """The customers, and the node of each, or -1. `support_node` is by row of the inventory."""
    spans = wiring.edge_nodes[: len(wiring.span_route)]
    span_line = inputs.routes.line[wiring.span_route]
    distance = np.nan_to_num(feeders.tree.distance_m)
    far_node = np.where(np.less(*distance[spans].T), spans[:, 1], spans[:, 0])
    line_node = far_node[best_by(span_line, -distance[far_node])]
    holders = [(inputs.substations, wiring.substation_node), (inputs.supports, support_node), (inputs.lines, line_node)]
    counted = [(frame[frame["customers"] > 0], node[frame["customers"] > 0]) for frame, node in holders]
    is_transformer = wiring.substation_node != wiring.tap_node
    behind = pd.Series(wiring.substation_node, inputs.substations["id"])[is_transformer].groupby(level=0).first()

    if len(inputs.customers):
        if any(len(frame) for frame, _ in counted):
            inputs.notes.match("Customers come from the customers layer alone; other layers' counts are not added.")
        table = inputs.customers.copy()
        node = take(wiring.key_node, wiring.ends.names.get_indexer(table["node"]), -1)
        for keys in (table[name] for name in ("key", "via_key") if name in table):
            own = take(behind.to_numpy(), behind.index.get_indexer(keys), -1)
            node = np.where(own >= 0, own, node)
        for frame, nodes in holders if table["key"].notna().any() else ():
            rows = pd.Series(nodes, frame["id"]).groupby(level=0).first()
            node = np.where(node < 0, take(rows.to_numpy(), rows.index.get_indexer(table["key"]), -1), node)
        if table["customers"].isna().any():
            inputs.notes.default(
                f"{table['customers'].isna().sum():,} rows of customers state no count; each is one customer."
            )
    else:
        if len(counted[-1][0]):
            inputs.notes.default("Customers counted on a line are placed at its end farthest from the source.")
        parts = [frame[["id", "customers", "geometry"]] for frame, _ in counted]
        table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True).assign(weight=np.nan)
        node = np.concatenate([nodes for _, nodes in counted])
    table[["customers", "weight"]] = table[["customers", "weight"]].astype(float).fillna(1.0)
    loose = np.flatnonzero((node < 0) & table.geometry.notna().to_numpy())
    gap_m = np.full(len(table), np.inf)
    if len(loose):
        node[loose], gap_m[loose] = _by_geometry(
            inputs, wiring, feeders.node_head, inputs.plane_points(table.iloc[loose])
        )
    # Those at a transformer's pole are its customers.
    own_node = np.arange(len(wiring.node_source))
    own_node[wiring.tap_node[is_transformer][::-1]] = wiring.substation_node[is_transformer][::-1]
    node = take(own_node, node, -1)
    _report_lost(inputs, table[node < 0], gap_m[node < 0])
    shapes = table.geometry.to_numpy().copy()
    redraw = (shapely.get_type_id(shapes) != 0) & (node >= 0)
    shapes[redraw] = shapely.points(wiring.node_xy[node[redraw]])
    shapes[shapely.get_type_id(shapes) > 0] = shapely.centroid(shapes[shapely.get_type_id(shapes) > 0])
    return table.set_geometry(shapes, crs=inputs.lines.crs).drop(
        columns=["node", "key", "via_key"], errors="ignore"
    ), node


def _by_geometry(inputs: NetworkInputs, wiring: Wiring, in_yard: Bools, points: Floats) -> tuple[Ints, Floats]:
    """A transformer close by, or else the nearer end of the nearest span; and the distance to that span. Customers pass
    over tower lines, open lines and yards if they can."""
    routes, count = inputs.routes, len(wiring.span_route)
    usable = ~wiring.edge_open[:count] | wiring.edge_open[:count].all()
    low = usable & ~(wiring.line_kv[routes.line[wiring.span_route]] >= TOWER_KV)
    span = np.flatnonzero(low if low.any() else usable)
    divisions = wiring.supports.station[wiring.span_division[span, None] + BOTH_ENDS]
    tips, nodes = routes.at(divisions.ravel(), routes.plane), wiring.edge_nodes[span]
    gap_m, tip = KDTree(tips, balanced_tree=False).query(points)
    off = np.flatnonzero(gap_m > inputs.options.snap_m)
    if len(off):
        usable_route = np.isin(np.arange(len(routes.line)), wiring.span_route[span])
        segments = np.flatnonzero(usable_route[routes.segment_route(np.arange(len(routes.segments)))])
        point, segment = shapely.STRtree(routes.segment_shapes(segments)).query_nearest(shapely.points(points[off]))
        hits = routes.project(points[off], point, segments[segment]).nearest()
        row = np.maximum(np.searchsorted(divisions[:, 0], hits.station + 1e-6) - 1, 0)
        tip[off], gap_m[off] = 2 * row + (hits.station > divisions[row].mean(axis=1)), hits.distance_m
    tip = np.where(in_yard[nodes.ravel()[tip]], tip ^ 1, tip)
    node = np.where(gap_m <= inputs.options.customer_snap_m, nodes.ravel()[tip], -1)

    transformers = np.flatnonzero((wiring.substation_node != wiring.tap_node) & np.isin(wiring.tap_node, nodes))
    if len(transformers):
        places = inputs.plane_points(inputs.substations.iloc[transformers])
        places = np.where(
            np.isnan(places), inputs.ground.xy_to_plane(wiring.node_xy[wiring.tap_node[transformers]]), places
        )
        away_m, nearest = KDTree(places).query(points)
        near = (away_m <= _SECONDARY_M) & ~(wiring.line_kv[routes.line[wiring.span_route[span[tip // 2]]]] <= LOW_KV)
        node[near] = wiring.substation_node[transformers[nearest[near]]]
        inputs.notes.default(
            f"{near.sum():,} of {len(near):,} rows of customers that name no transformer hang on the nearest one, "
            f"within {_SECONDARY_M:g} m."
        )
    return node, gap_m


def _report_lost(inputs: NetworkInputs, lost: gpd.GeoDataFrame, gap_m: Floats) -> None:
    if len(lost):
        reason = f"no known node or key, and no line within {inputs.options.customer_snap_m:,.0f} m"
        inputs.report("unplaced_customer", lost, f"It has {reason}; it is on no feeder.")
        remedy = "Check that their keys are ids of your transformers or nodes, and that their lines were kept."
        if np.isfinite(gap_m).any():
            remedy = would_reach("--customer-snap", gap_m, 50_000)
        inputs.notes.warn(f"{lost['customers'].sum():,.0f} customers have {reason}; they are on no feeder. {remedy}")

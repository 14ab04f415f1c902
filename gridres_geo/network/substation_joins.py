"""Where substations and sources meet the lines."""

from dataclasses import dataclass

import numpy as np
import shapely

from gridres_geo.core.arrays import BOTH_ENDS, Bools, Floats, Ints, best_by
from gridres_geo.core.errors import InputError, some
from gridres_geo.network.ends import Ends
from gridres_geo.network.inputs import NetworkInputs
from gridres_geo.network.remedies import would_reach
from gridres_geo.network.routes import TINY_M
from gridres_geo.network.transformers import find_taps


@dataclass(frozen=True)
class SubstationJoins:
    key: Ints
    """Each substation's index into the node ids, or -1."""
    substation: Ints
    station: Floats
    """With `substation`, the places on the routes that are part of one."""


def join_substations(
    inputs: NetworkInputs, ends: Ends, route_kv: Floats, overhead: Bools, poles: Floats
) -> SubstationJoins:
    """`poles` are the stations of the listed supports."""
    stations, routes, snap_m = inputs.substations, inputs.routes, max(inputs.options.snap_m, TINY_M)
    key = _keys(inputs, ends)
    is_yard = stations["kind"].eq("yard").to_numpy()
    shapes = np.where((key < 0) & is_yard, stations.geometry.to_numpy(), None)
    shapes = shapely.transform(shapes, inputs.ground.xy_to_plane)
    reach_m = max(inputs.options.substation_snap_m, snap_m)
    near, route, route_gap_m = routes.near_shapes(shapes, reach_m)
    who, end = np.repeat(near, 2), (2 * route[:, None] + BOTH_ENDS).ravel()  # Both ends of each route, side by side.
    tips, is_wide = routes.plane[routes.end_vertex[end]], shapely.get_type_id(shapes)[who] > 0
    gap_m = np.hypot(*(tips - shapely.bounds(shapes)[who, :2]).T)
    gap_m[is_wide] = shapely.distance(shapes[who[is_wide]], shapely.points(tips[is_wide]))
    inside = gap_m <= snap_m

    # A point that no line ends at, but one runs through, splits that line.
    idle = np.flatnonzero((shapely.get_dimensions(shapes) == 0) & ~np.isin(np.arange(len(shapes)), who[inside]))
    on_line = routes.near(inputs.plane_points(stations.iloc[idle]), snap_m).nearest()
    message = "No line ends here, so the line that runs through is split and joined to it."
    inputs.report("substation_on_line", stations.iloc[idle[on_line.point]], message)

    nearer_end = gap_m <= gap_m.reshape(-1, 2)[:, ::-1].ravel()
    within = np.flatnonzero((gap_m <= reach_m) & nearer_end & ~np.isin(end, end[inside]))
    within = within[best_by(end[within], gap_m[within])]
    reached = within[ends.loose[end[within]]]
    lonely = within[~np.isin(who[within], [*who[inside], *who[reached], *idle[on_line.point]])]
    reached = np.append(reached, lonely[best_by(who[lonely], gap_m[lonely].round(3))])
    ids = stations["id"].to_numpy()
    inputs.report_ends(
        "joined_substation", end[reached], "Joined to {} across {:,.0f} m.", ids[who[reached]], gap_m[reached]
    )

    joins = np.append(np.flatnonzero(inside), reached)
    loose = ends.loose & ~np.isin(np.arange(len(ends.key)), end[joins])
    tapping, tap = find_taps(inputs, np.flatnonzero((key < 0) & ~is_yard), route_kv, overhead, loose, poles)
    at_substations = SubstationJoins(
        key,
        np.concatenate([who[joins], idle[on_line.point], tapping]),
        np.concatenate([routes.end_station[end[joins]], on_line.station, tap]),
    )
    over = (near * len(routes.line) + route)[route_gap_m <= snap_m]
    _report_passing(inputs, ends, over, at_substations, who[joins], end[joins])
    _report_unconnected(inputs, (key >= 0) | np.isin(np.arange(len(key)), at_substations.substation))
    return at_substations


def _keys(inputs: NetworkInputs, ends: Ends) -> Ints:
    stations = inputs.substations
    key = ends.names.get_indexer(stations["node"])
    # Ids stand in for node ids only where nothing else places the row, as small integers match by chance.
    by_id = stations["node"].isna() & stations.geometry.isna()
    key = np.where(by_id, ends.names.get_indexer(stations["id"]), key)
    strange = stations["node"].notna() & (key < 0) & (len(ends.names) > 0)
    inputs.report(
        "unknown_node", stations[strange], "No line has its node id; it is placed by geometry, if it has any."
    )
    return np.asarray(key, dtype=np.int64)


def _report_passing(
    inputs: NetworkInputs,
    ends: Ends,
    over: Ints,
    at_substations: SubstationJoins,
    joined_substation: Ints,
    joined_end: Ints,
) -> None:
    """`over` holds substation x routes + route, for each route that touches a substation."""
    routes, count = inputs.routes, len(inputs.routes.line)
    owner = np.full(2 * count, -1)
    owner[joined_end] = joined_substation
    joined = [
        at_substations.substation * count + routes.route_at(at_substations.station),
        owner[ends.tees.point] * count + ends.tees.route,
    ]
    who, route = np.divmod(np.setdiff1d(over, np.concatenate(joined)), count)
    stations = inputs.substations.iloc[who]
    text = [f"Passes over {name} without ending there, so it is not joined to it." for name in stations["id"]]
    inputs.problems.add("passes_over", inputs.line_ids(route), text, stations.geometry)


def _report_unconnected(inputs: NetworkInputs, connected: Bools) -> None:
    stations = inputs.substations
    source = stations["source"].to_numpy(bool)
    inputs.report("unconnected_substation", stations[~connected], "No line ends at or near it, so it feeds nothing.")
    if not (lost := source & ~connected).any():
        return
    shapes = shapely.transform(stations.geometry.to_numpy()[lost], inputs.ground.xy_to_plane)
    tips = shapely.STRtree(shapely.points(inputs.routes.plane[inputs.routes.end_vertex]))
    remedy = "Check their node ids."
    if not shapely.is_missing(shapes).all():
        (row, _), nearest_m = tips.query_nearest(shapes, return_distance=True, all_matches=False)
        gap_m = np.full(len(shapes), np.inf)
        gap_m[row] = nearest_m
        remedy = would_reach("--substation-snap", gap_m, 5000)
    if not (source & connected).any():
        raise InputError(
            f"{inputs.options.sources[0].name if inputs.options.sources else 'The net'}: no source lies within "
            f"{inputs.options.substation_snap_m:g} m of a line end, or has a node id of the lines. {remedy}"
        )
    inputs.notes.warn(f"These sources touch no line and supply nothing: {some(stations['id'][lost])}. {remedy}")

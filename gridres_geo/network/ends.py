"""Which line ends meet: by node id where they carry one, and by geometry where they do not."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gridres_geo.core.arrays import Bools, Floats, Ints, beside, either
from gridres_geo.network.inputs import NetworkInputs
from gridres_geo.network.node_ids import FREE, read_node_ids
from gridres_geo.network.routes import TINY_M, Hits, Routes

_NOTICED_M = 0.01


@dataclass(frozen=True)
class Ends:
    key: Ints
    """Index into `names`, or FREE or INNER."""
    names: pd.Index
    """Every node id, the devices' too."""
    touching: Ints
    """(pairs, 2): ends within the snap distance, joined or not."""
    joined: Ints
    """(pairs, 2)."""
    tees: Hits
    """Ends that join another route, whatever its ends do."""
    clashes: Hits
    """Contacts refused because the voltages differ."""

    @property
    def loose(self) -> Bools:
        loose: Bools = self.key == FREE
        loose[self.joined.ravel()] = loose[self.tees.point] = False
        return loose


def join_ends(inputs: NetworkInputs) -> Ends:
    routes, snap_m = inputs.routes, max(inputs.options.snap_m, TINY_M)
    plane = routes.plane.take(routes.end_vertex, 0)
    indexed = beside(lambda: routes.index)
    touching = KDTree(plane, balanced_tree=False, compact_nodes=False).query_pairs(snap_m, output_type="ndarray")
    ids = read_node_ids(inputs, plane, touching)
    key = ids.key
    pairs = np.concatenate([touching[either(key[touching] == FREE)], ids.meeting])
    indexed.result()
    tees = _tees(routes, plane, key == FREE, touching, snap_m)

    # An end of unknown voltage goes with the lowest voltage it touches, so that it cannot bridge two.
    line_kv = np.column_stack([inputs.lines[name].to_numpy(float)[routes.line] for name in ("low_kv", "voltage_kv")])
    end_kv, lowest = np.repeat(line_kv, 2, axis=0), np.full(len(key), np.nan)
    for end, route in ((pairs[:, 0], pairs[:, 1] // 2), (pairs[:, 1], pairs[:, 0] // 2), (tees.point, tees.route)):
        np.fmin.at(lowest, end, line_kv[route, 0])
    end_kv = np.where(np.isnan(end_kv), lowest[:, None], end_kv)
    pair_fits, tee_fits = same_voltage(*end_kv.take(pairs.T, 0)), same_voltage(end_kv[tees.point], line_kv[tees.route])
    a, b = np.concatenate([pairs[~pair_fits], pairs[~pair_fits][:, ::-1]]).T
    clashes = Hits.join([tees[~tee_fits], Hits(a, b // 2, routes.end_station[b], np.zeros(len(a)))])
    pairs, tees = pairs.compress(pair_fits, 0), tees[tee_fits]

    gap_m = np.hypot(*np.subtract(*plane.take(pairs.T, 0)).T)
    snapped = (gap_m > _NOTICED_M) & (pairs[:, 0] // 2 != pairs[:, 1] // 2)
    a, b = pairs[snapped].T
    inputs.report_ends(
        "snapped", a, "Joined to line {} across a gap of {:.2f} m.", inputs.line_ids(b // 2), gap_m[snapped]
    )
    message = "Ends on line {}, which is split there (gap {:.2f} m)."
    inputs.report_ends("split", tees.point, message, inputs.line_ids(tees.route), tees.distance_m)
    return Ends(key, ids.names, touching, np.concatenate([pairs, ids.bridged]), tees, clashes)


def same_voltage(a_kv: Floats, b_kv: Floats) -> Bools:
    """Whether two (low, high) voltages share a level, to 1%, or one is unknown."""
    return np.asarray(np.logical_or.reduce([~(np.abs(a / b - 1) > 0.01) for a in a_kv.T for b in b_kv.T]))


def _tees(routes: Routes, plane: Floats, free: Bools, touching: Ints, snap_m: float) -> Hits:
    spot = plane.view(complex).ravel()

    def is_tee(hits: Hits) -> Bools:
        """A contact close to an end that itself touches is that pair's; this also passes over an end's own route."""
        tee = np.ones(len(hits.point), dtype=bool)
        for other in (2 * hits.route, 2 * hits.route + 1):
            touches = np.abs(spot[hits.point] - spot[other]) <= snap_m
            tee &= ~touches | (np.abs(hits.station - routes.end_station[other]) > 3 * snap_m)
        return tee

    # Of the free ends at one and the same spot, the first asks for all.
    a, b = touching.T
    first, same = np.arange(len(spot)), free[a] & free[b] & (spot[a] == spot[b])
    np.minimum.at(first, b[same], a[same])
    hits = routes.near(np.where((free & (first == np.arange(len(spot))))[:, None], plane, np.nan), snap_m, is_tee)
    ends = np.flatnonzero(np.isin(first, hits.point, kind="table"))
    pairs = pd.DataFrame({"first": hits.point}).reset_index().merge(pd.DataFrame({"first": first[ends], "end": ends}))
    return replace(hits[pairs["index"].to_numpy()], point=pairs["end"].to_numpy())

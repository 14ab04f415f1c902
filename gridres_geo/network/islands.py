"""Parts that no line joins to a source, and what would join them."""

from bisect import bisect_left

import numpy as np

from gridres_geo.core.arrays import Bools, Floats, Ints, best_by, components
from gridres_geo.network.ends import same_voltage
from gridres_geo.network.inputs import NetworkInputs
from gridres_geo.network.node_ids import FREE
from gridres_geo.network.remedies import enough
from gridres_geo.network.routes import Hits
from gridres_geo.network.wiring import Wiring

_MOST_SNAP_M, _SAFE_SNAP_M = 990.0, 10.0
_FEW_ENDS = 2000  # Only so many are worth a search out to the largest snap distance.


def report_islands(inputs: NetworkInputs, wiring: Wiring, piece: Ints, node_customers: Floats, short: Hits) -> None:
    """`piece` labels the nodes that edges join, open or not. `short` pairs dead ends with the routes near them."""
    route_piece = piece[wiring.end_node[::2]]
    length_km = np.bincount(route_piece, inputs.routes.length_m, piece.max() + 1) / 1000
    longest = best_by(route_piece, -inputs.routes.length_m.round(3))
    fed = np.isin(np.arange(len(length_km)), piece[wiring.node_source])
    if not fed.any():
        apart = longest[route_piece[longest] != length_km.argmax()]
        message = "It is part of an island of {:,.2f} km, apart from the largest part of the network."
        inputs.report_ends("island", 2 * apart, message, length_km[route_piece[apart]], severity="doubt")
        inputs.notes.warn(
            "No sources were given, so there are no feeders, customers out or resilience. Give --sources."
        )
        return
    apart = longest[~fed[route_piece[longest]]]
    if not len(apart):
        return
    message = "It is part of an island of {:,.2f} km that no line joins to a source."
    inputs.report_ends("island", 2 * apart, message, length_km[route_piece[apart]])
    share = length_km[~fed].sum() / length_km.sum()
    customers = node_customers[np.isin(piece, route_piece[apart])].sum()
    with_customers = f", with {customers:,.0f} customers," if customers else ""
    remedies = _Islands(inputs, wiring, route_piece, fed, length_km).remedies(short)
    (inputs.notes.warn if share > 0.01 or customers else inputs.notes.repair)(
        f"{share:.1%} of the line length{with_customers} lies on islands ({len(apart):,}) with no source. Their damage "
        f"is counted; their customers are not. {' '.join(remedies)} See the problems layer."
    )


class _Islands:
    def __init__(self, inputs: NetworkInputs, wiring: Wiring, route_piece: Ints, fed: Bools, length_km: Floats) -> None:
        self.inputs, self.ends, self.route_piece, self.fed, self.length_km = (
            inputs,
            wiring.ends,
            route_piece,
            fed,
            length_km,
        )
        self.count = int((~fed & (length_km > 0)).sum())
        self.route_kv = inputs.lines[["low_kv", "voltage_kv"]].to_numpy(float)[inputs.routes.line]

    def remedies(self, short: Hits) -> list[str]:
        ends, found = self.ends, []
        pairs = ends.touching[(ends.key[ends.touching] >= 0).all(axis=1)] // 2
        if self.inputs.options.join != "both" and (joined := self._joined(pairs[self._fits(pairs)])).any():
            found.append(
                f"{self._some(joined)} touch the rest at ends whose node ids differ: give the devices between them as "
                "--switches, or set --join both."
            )
        if (joined := self._joined(np.column_stack([ends.clashes.point // 2, ends.clashes.route]))).any():
            found.append(
                f"{self._some(joined)} touch the rest at another voltage: give --substations or --transformers there."
            )
        snap = self._snap(short)
        free = np.flatnonzero((ends.key == FREE) & ~self.fed[self.route_piece].repeat(2))
        if not snap and len(free) <= _FEW_ENDS:
            hits = self.inputs.routes.near(self.inputs.routes.plane[self.inputs.routes.end_vertex[free]], _MOST_SNAP_M)
            snap = self._snap(Hits(free[hits.point], hits.route, hits.station, hits.distance_m))
        return found + snap or ["They lie far from the rest: add the lines or the --sources that feed them."]

    def _fits(self, routes: Ints) -> Bools:
        return same_voltage(self.route_kv[routes[:, 0]], self.route_kv[routes[:, 1]])

    def _joined(self, routes: Ints) -> Bools:
        """The islands that joining these pairs of routes would supply."""
        part = components(len(self.fed), *self.route_piece[routes].T)
        return np.asarray(np.isin(part, part[self.fed]) & ~self.fed & (self.length_km > 0))

    def _some(self, joined: Bools) -> str:
        return "All" if joined.sum() == self.count else f"{joined.sum():,} ({self.length_km[joined].sum():,.1f} km)"

    def _snap(self, hits: Hits) -> list[str]:
        """The least snap distance that supplies nine tenths of what any would."""
        pairs = np.column_stack([hits.point // 2, hits.route])
        pieces = self.route_piece[pairs]
        useful = (pieces[:, 0] != pieces[:, 1]) & self._fits(pairs) & (hits.distance_m > self.inputs.options.snap_m)
        pairs, gap_m = pairs[useful], hits.distance_m[useful]
        if not (most_km := self.length_km[self._joined(pairs)].sum()):
            return []
        gaps = np.unique(gap_m)
        least = bisect_left(gaps, 0.9 * most_km, key=lambda m: self.length_km[self._joined(pairs[gap_m <= m])].sum())
        snap_m = enough(gaps[least])
        caution = ", but also any other lines that end so close" if snap_m > _SAFE_SNAP_M else ""
        return [
            f"Setting --snap {snap_m} would join {self._some(self._joined(pairs[gap_m <= snap_m])).lower()}{caution}."
        ]

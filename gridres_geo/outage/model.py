"""Who loses power, and until when: the one model behind storms, catalogues, schedules and plans."""

from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from gridres_geo.core.arrays import Array, Floats, Ints, in_parallel
from gridres_geo.network.dependence import (
    Dependence,
    Pairs,
    blocked_edges,
    count_assets,
    faulted_nodes,
    node_zones,
    supplied_edges,
    zone_borders,
)
from gridres_geo.network.model import TRIPS, Network
from gridres_geo.outage.ahead import wait_for_clock
from gridres_geo.outage.chance import Chance, SupplyLoss, on_loops
from gridres_geo.outage.clock import Failures, work_through
from gridres_geo.outage.crews import Crews, Workload
from gridres_geo.outage.damage import BLOCK, Damage, Masks, Scenarios, any_by, in_blocks, tally
from gridres_geo.outage.islands import Layout
from gridres_geo.outage.loads import Loads
from gridres_geo.outage.options import ClockOptions
from gridres_geo.outage.reach import Reach
from gridres_geo.outage.waits import bin_count, bin_waits

_LONGEST_TRIP_HOURS = 1.0  # Crews move their base rather than drive farther to each job.
_TIMED_NODES, _FEWEST_TIMED, _MOST_TIMED = 13_000_000, 128, 20_000
"""The clock runs in as many scenarios as make about this many nodes, within these limits."""
_LOAD_CELLS = 1_000_000


def most_timed(nodes: int, scenarios: int) -> int:
    """How many of a single storm's scenarios the clock runs in."""
    return min(int(np.clip(_TIMED_NODES // nodes // BLOCK * BLOCK, _FEWEST_TIMED, _MOST_TIMED)), scenarios)


class Timeline(NamedTuple):
    """What the clock found in the `timed` scenarios. Arrays are by timed scenario, unless they say otherwise."""

    timed: Ints
    customer_hours: Floats
    weighted_hours: Floats
    blame: Floats
    """By asset: the mean customer-hours of the waits that end with its repair, or with cutting it clear."""
    customers_out: Floats
    cell_interrupted: Floats
    """(cells, scenarios)."""
    cell_waits: Floats
    """(2, cells, bins): the mean customers who wait about so long, and their customer-hours."""
    scenario_waits: Floats
    """(scenarios, bins): the customers who wait about so long."""


class OutageModel:
    """Build it once for a network, and ask it about any damage."""

    def __init__(self, network: Network, options: ClockOptions, loads: Loads | None = None) -> None:
        self._graph, self._tree, self.loads = network.graph, network.tree, loads or Loads.of(network)
        self._times = float(options.clear_hours), float(options.first_tie_hours)
        self._feeders = len(network.feeders)
        self._ideal, self._blocks = options.protection == "ideal", blocked_edges(network.graph)
        self.layout = Layout.of(network, self._blocks, self.loads, self._ideal)
        layers = network.supports, network.spans, network.substations
        km = np.nan_to_num(np.concatenate([layer["distance_m"].to_numpy(float) for layer in layers])) / 1000
        self.travel_hours = np.minimum(km * options.hours_per_km, _LONGEST_TRIP_HOURS)
        self.needed = np.concatenate([layer["customers_downstream"].to_numpy(float) > 0 for layer in layers])
        """By asset: whether someone depends on it, alone or as part of a loop."""
        self.needed[on_loops(network.graph, self._blocks).owner] = True

    @cached_property
    def _zones(self) -> tuple[Ints, Pairs]:
        """The protection zone of each node, and the zones that each asset's failure trips."""
        graph = self._graph
        zone, faults = node_zones(graph), faulted_nodes(graph, self._blocks, TRIPS)
        return zone, Pairs.of(faults.owner, zone[faults.item])

    @cached_property
    def _losses(self) -> tuple[SupplyLoss, SupplyLoss]:
        graph, tree = self._graph, self._tree
        dependence, assets, edges = Dependence(graph, tree), count_assets(graph), len(graph.edge_loop)
        loss = partial(SupplyLoss, graph, tree, dependence, self.loads, self._feeders)
        out = loss(dependence.cut_off(self._blocks, assets), self._blocks)
        if self._ideal:
            return out, out
        zone, trips = self._zones
        borders, zones = zone_borders(graph, zone), int(zone.max()) + 1
        tripped = trips.matrix(assets, zones)
        steps = dependence.union(out.steps + dependence.cut_off(borders, zones) @ tripped.T)
        asset, edge = (tripped @ on_loops(graph, borders).matrix(zones, edges)).nonzero()
        blocks = Pairs.of(np.append(self._blocks.owner, asset), np.append(self._blocks.item, edge))
        return out, loss(steps, blocks)

    def ready(self) -> Self:
        """With all worked out that the first storm would wait for."""
        _ = self._losses, self._reach
        return self

    @property
    def interrupting(self) -> csr_array:
        """(nodes, assets): summed down the tree, whether that asset's failure alone interrupts that node."""
        return csr_array(self._losses[1].steps)

    def chance_out(self, scenarios: Scenarios) -> Chance:
        """That damage lies on every path to a source."""
        return self._losses[0].chance(scenarios)

    def chances(self, scenarios: Scenarios) -> tuple[Chance, Chance]:
        """That of being out; and that of being interrupted, by damage or by a device that a fault elsewhere opens."""
        out = self.chance_out(scenarios)
        if self._ideal:
            return out, out
        found = self._losses[1].chance(scenarios)
        # On loops the two are sampled apart, and may cross by chance.
        return out, found._replace(node_p=np.fmax(found.node_p, out.node_p), span_p=np.fmax(found.span_p, out.span_p))

    def customers(self, chance: Chance) -> Floats:
        """The expected number, by cell."""
        return self.loads.by_cell(chance.node_p[self.loads.node])

    def workload(self, damage: Damage, out: Chance) -> Workload:
        hours = damage.mean_p * damage.hours
        return Workload(float(self.customers(out).sum()), float(hours[self.needed[damage.asset]].sum()))

    @cached_property
    def _reach(self) -> tuple[Reach, Masks]:
        graph, ends = self._graph, supplied_edges(self._graph)
        never = np.zeros(len(ends), dtype=np.uint64)
        never[: len(graph.edge_open)][graph.edge_open] = ~np.uint64(0)
        return Reach(graph.node_count + 1, ends, np.array([graph.node_count])), never

    def dark(self, failed: Masks) -> tuple[Masks, Masks]:
        """By node, the scenarios in which it is out and those in which it is interrupted. `failed` is by asset."""
        reach, never = self._reach
        blocked = never | any_by(failed, *self._blocks, len(never))
        out = reach.dark(blocked)[:-1]
        if self._ideal:
            return out, out
        zone, trips = self._zones
        return out, reach.dark(blocked, any_by(failed, *trips, len(zone) + 1)[np.append(zone, len(zone))])[:-1]

    def timed(self, scenarios: Scenarios) -> Ints:
        """The scenarios in which the clock runs: all, or on a large network some, spread evenly over the winds."""
        most, offset = most_timed(self._graph.node_count, scenarios.count), 0.5
        if scenarios.on_clock and scenarios.on_clock < most:
            # The middles of so few strata would leave out the worst winds, in every storm alike.
            most, offset = scenarios.on_clock, np.random.default_rng([scenarios.seed, 4]).random()
        if scenarios.count <= most:
            return np.arange(scenarios.count)
        by_wind = np.argsort(scenarios.position, kind="stable")
        return np.sort(by_wind[((np.arange(most) + offset) * scenarios.count / most).astype(np.int64)])

    def timeline(self, scenarios: Scenarios, crews: Crews, sharing: Array, detail: bool = True) -> Timeline:
        """`sharing` is by risk: how many crews may share its repair. Without `detail`, only hours and blame."""
        damage, loads, timed = scenarios.damage, self.loads, self.timed(scenarios)
        rows = np.flatnonzero(damage.mean_p > 0)
        rows = rows[np.argsort(damage.asset[rows], kind="stable")]
        cells, bins = (loads.cells, bin_count(loads.cells)) if detail else (0, 0)
        width, load_node = int(np.clip(_LOAD_CELLS // max(len(loads.node), 1), 1, BLOCK)), self.layout.node[loads.node]

        def run(block: Ints) -> Timeline:
            masks, size = scenarios.draw(block, rows), len(block)
            risk, masks = rows[masks != 0], masks[masks != 0]
            failures = Failures(masks, risk, damage.asset, damage.hours, sharing, self.travel_hours)
            shapes: tuple[Any, ...] = (
                size,
                size,
                damage.asset_count,
                size,
                (cells, size),
                (2, cells, bins),
                (size, bins),
            )
            part = Timeline(block, *map(np.zeros, shapes))
            if not len(risk):
                return part
            if detail:
                out, dark = (
                    nodes[loads.node]
                    for nodes in self.dark(any_by(masks, np.arange(len(risk)), damage.asset[risk], damage.asset_count))
                )
                part.customers_out[:] = tally(out, np.zeros(len(out), dtype=np.int64), loads.customers, 1)[0, :size]
                part.cell_interrupted[:] = tally(dark, loads.cell, loads.customers, cells)[:, :size]
            for first in range(0, size, width):
                now = slice(first, min(first + width, size))
                hours = np.zeros((now.stop - first, len(loads.node)))
                work_through(
                    self.layout, failures, first, crews, *self._times, load_node, loads.customers, hours, part.blame
                )
                part.customer_hours[now] = np.einsum("ij,j->i", hours, loads.customers)
                part.weighted_hours[now] = np.einsum("ij,j->i", hours, loads.weighted)
                if detail:
                    bin_waits(
                        hours,
                        dark >> np.uint64(first),
                        loads.cell,
                        loads.customers,
                        part.cell_waits,
                        part.scenario_waits[now],
                    )
            return part

        wait_for_clock()
        blame, cell_waits, parts = np.zeros(damage.asset_count), np.zeros((2, cells, bins)), []
        for part in in_parallel(run, in_blocks(timed)):
            blame += part.blame / len(timed)
            cell_waits += part.cell_waits / len(timed)
            parts.append(part._replace(blame=blame, cell_waits=cell_waits))
        return Timeline(
            timed,
            np.concatenate([part.customer_hours for part in parts]),
            np.concatenate([part.weighted_hours for part in parts]),
            blame,
            np.concatenate([part.customers_out for part in parts]),
            np.hstack([part.cell_interrupted for part in parts]),
            cell_waits,
            np.vstack([part.scenario_waits for part in parts]),
        )

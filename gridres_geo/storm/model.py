"""A network made ready for storms, and what one storm does to it."""

import hashlib
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats, beside, in_parallel, sum_by
from gridres_geo.core.notes import Notes
from gridres_geo.network.assets import Members, asset_count, asset_slices, members
from gridres_geo.network.model import Network
from gridres_geo.outage.chance import Chance
from gridres_geo.outage.crews import USUAL_WORKFORCE, Crews, Workload
from gridres_geo.outage.damage import Damage, Masks, Scenarios, any_of
from gridres_geo.outage.levels import Levels
from gridres_geo.outage.loads import Loads
from gridres_geo.outage.model import OutageModel, Timeline
from gridres_geo.outage.read import read_roster
from gridres_geo.storm import rte
from gridres_geo.storm.damage_model import damage_model_of, fitted_model
from gridres_geo.storm.fragility.model import build_fragility
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.repair import repair_work
from gridres_geo.storm.streams import streams
from gridres_geo.storm.tmsr import FeederLines, LineLoss


class Expected(NamedTuple):
    """Means over all that one storm may do; or for a catalogue, over a year.

    A pool is an asset type in one failure mode, and a cell is the part of one feeder in one area.
    """

    asset_p_fail: Floats
    asset_p_outage: Floats
    asset_p_interrupted: Floats
    asset_hours: Floats
    asset_crew_days: Floats
    asset_customer_hours: Floats
    span_p_down: Floats
    line_p_fail: Floats
    feeder_p_fail: Floats
    feeder_line_loss: Floats
    cell_out: Floats
    cell_interrupted: Floats
    cell_waits: Floats
    pool_failures: Floats
    pool_crew_days: Floats
    pool_rte_days: Floats


class Outcome(NamedTuple):
    expected: Expected
    out: Chance
    timeline: Timeline
    line_loss: LineLoss
    crews: int


def own_scenarios(
    damage: Damage, keys: Masks, options: StormOptions, number: int, on_clock: int | None = None
) -> Scenarios:
    """Storm 0 has the scenarios of a single storm. The others have their own, so that sampling errors average out."""
    shift = int.from_bytes(hashlib.sha256(f"{options.seed} {number}".encode()).digest()[:8]) if number else 0
    return Scenarios(damage, keys + np.uint64(shift), options.scenarios, shift or options.seed, on_clock)


def levels_of(options: StormOptions, members: int = 0) -> Levels:
    fitted = damage_model_of(options)
    return Levels.of(options.wind_uncertainty, bool(fitted and fitted.scatter), members)


class Workforce:
    """The crews that a storm's options give."""

    def __init__(self, network: Network, options: StormOptions, notes: Notes) -> None:
        self._shift_hours, self._customers_each = options.day_hours, fitted_model(options).customers_per_crew
        self._crews = Crews.alike(options.crews, options.day_hours) if options.crews else None
        if options.roster:
            roster = read_roster(options.roster, network.options.crs, notes)
            roster = roster.fillna({"start_hours": 0.0, "shift_hours": options.day_hours}).sort_values("start_hours")
            self._crews = Crews(*(roster[name].to_numpy(float, copy=True) for name in Crews._fields))
            notes.default("A storm takes the roster's shifts and starting times, and lets any crew do any work.")

    @property
    def is_given(self) -> bool:
        return self._crews is not None

    def meeting(self, workload: Workload, count: int | None = None) -> Crews:
        """Those given, or else `count` if it is already known, or else as many as the workload draws."""
        return self._crews or Crews.alike(count or workload.usual_crews(self._customers_each), self._shift_hours)

    def note(self, crews: str, notes: Notes) -> None:
        """`crews` says how many there were."""
        if self._crews is None:
            notes.default(f"Power is restored by {crews} working {self._shift_hours:g} h a day: {USUAL_WORKFORCE}.")


class StormModel:
    """All that does not depend on the storm."""

    def __init__(
        self, network: Network, options: StormOptions, notes: Notes, flood: bool = False, tracks: int = 0
    ) -> None:
        """`tracks` is the number of possible ones, for a forecast."""
        self.network, self.options, self.loads = network, options, Loads.of(network)
        outage = beside(self._outage_model)
        self.fragility = fragility = build_fragility(network, options, notes, flood)
        self.work = repair_work(network, fragility, options, notes)
        self.levels = levels_of(options, tracks)
        self.keys = streams(network, fragility, options, flood)
        labels = [(group.type, group.mode.name) for group in fragility.groups]
        self.pools = list(dict.fromkeys(labels))
        self.pool = np.array([self.pools.index(label) for label in labels], dtype=np.int16)[fragility.risk_group]
        self.outage, self.workforce = outage.result(), Workforce(network, options, notes)
        self.served = bool(network.feeders["customers"].sum() > 0)
        if "trees_left" in network.spans and network.spans["trees_left"].lt(1).any() and not damage_model_of(options):
            notes.warn(
                "Trimming changes nothing here, as this model has no trees. Give --track or --wind, with the observed "
                "damage model."
            )
        if self.sized_as_before:
            notes.default("The crews are as many as the network would draw without its changes.")
        if self.served:
            options.say_assumed(notes, bool(network.graph.edge_open.any()))

    @cached_property
    def outage(self) -> OutageModel:
        return self._outage_model()

    def _outage_model(self) -> OutageModel:
        return OutageModel(self.network, self.options, self.loads).ready()

    @cached_property
    def feeder_lines(self) -> FeederLines:
        return FeederLines(self.network)

    @cached_property
    def lines(self) -> Members:
        return members(self.network, self.network.graph.span_line)

    @property
    def sized_as_before(self) -> bool:
        """What-if changes alter what the crews find, not their number."""
        return self.network.what_if is not None and self.served and not self.workforce.is_given

    def damage(self, p: Floats) -> Damage:
        """`p` is (risks, levels)."""
        return Damage(self.fragility.risk_asset, p, self.work.hours, self.levels, asset_count(self.network))

    def usual_crews(self, scenarios: Scenarios) -> int:
        workload = self.outage.workload(scenarios.damage, self.outage.chance_out(scenarios))
        return len(self.workforce.meeting(workload).start_hours)

    def _failing(self, damage: Damage) -> list[Floats]:
        """The chance that each asset fails, that each span comes down, and of any failure on each line and feeder."""
        network, graph, slices = self.network, self.network.graph, asset_slices(self.network)
        spans, stations = np.arange(len(network.spans)), np.arange(len(network.substations))
        groups = [
            (
                np.column_stack([slices["spans"].start + spans, graph.span_supports]).ravel(),
                spans.repeat(3),
                len(spans),
            ),
            (self.lines.asset, self.lines.group, len(network.lines)),
            (self.feeder_lines.members.asset, self.feeder_lines.members.group, len(network.feeders)),
        ]

        def part(levels: slice) -> list[Floats]:
            p, weights = damage.fails(levels), damage.levels.weights[levels]
            own = p[slices["substations"]]
            own += any_of(p, graph.substation_support.copy(), stations, len(stations)) * (1 - own)
            return [p @ weights, *(any_of(p, *group) @ weights for group in groups)]

        return reduce(lambda a, b: list(map(np.add, a, b)), in_parallel(part, damage.parts))

    def outcome(
        self, scenarios: Scenarios, scored: bool = True, crew_count: int | None = None, last: bool = False
    ) -> Outcome:
        """Unless `scored`, the resilience score is not worked out. `crew_count` stands in for the usual number.

        The `last` storm frees the outage model as soon as it has done with it, to make room for the rest.
        """
        network, graph, damage, pools = self.network, self.network.graph, scenarios.damage, len(self.pools)
        no_loss = np.zeros(len(network.feeders))
        out, interrupted = self.outage.chances(scenarios)
        cell_out, cell_interrupted = self.outage.customers(out), self.outage.customers(interrupted)
        crews = self.workforce.meeting(self.outage.workload(damage, out), crew_count)
        timeline = self.outage.timeline(scenarios, crews, self.work.crews)
        if last:
            del self.outage
        p_fail, p_down, line_p, feeder_p = self._failing(damage)
        line_loss = self.feeder_lines.loss(scenarios) if scored else LineLoss(no_loss, no_loss, 0.0)

        def by_asset(chance: Chance) -> Floats:
            parts = chance.node_p[graph.support_node], chance.span_p, chance.node_p[graph.substation_node]
            return np.asarray(np.fmax(np.concatenate(parts), p_fail).clip(0, 1))

        crew_days = damage.mean_p * self.work.crew_days
        expected = Expected(
            asset_p_fail=p_fail.clip(0, 1),
            asset_p_outage=by_asset(out),
            asset_p_interrupted=by_asset(interrupted),
            asset_hours=sum_by(damage.asset, damage.mean_p * damage.hours, damage.asset_count),
            asset_crew_days=sum_by(damage.asset, crew_days, damage.asset_count),
            asset_customer_hours=timeline.blame,
            span_p_down=p_down.clip(0, 1),
            line_p_fail=line_p.clip(0, 1),
            feeder_p_fail=feeder_p.clip(0, 1),
            feeder_line_loss=line_loss.out_hours,
            cell_out=cell_out,
            cell_interrupted=cell_interrupted,
            cell_waits=timeline.cell_waits,
            pool_failures=sum_by(self.pool, damage.mean_p, pools),
            pool_crew_days=sum_by(self.pool, crew_days, pools),
            pool_rte_days=rte.expected_days(damage, self.work.crew_days, self.pool, pools, self.options.rte_crews),
        )
        return Outcome(expected, out, timeline, line_loss, len(crews.start_hours))

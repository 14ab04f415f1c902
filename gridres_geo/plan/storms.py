"""The storm model itself, run on a network before and after works. Every reported storm figure comes from here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats
from gridres_geo.core.notes import QuietNotes
from gridres_geo.core.progress import step
from gridres_geo.network.assets import asset_count, asset_slices
from gridres_geo.network.model import Network
from gridres_geo.outage.crews import Crews
from gridres_geo.outage.damage import Damage, Masks, Scenarios
from gridres_geo.outage.loads import Loads
from gridres_geo.outage.model import OutageModel
from gridres_geo.plan.candidates import HARDEN
from gridres_geo.plan.changed import Works, rebuilt, strengthened
from gridres_geo.plan.options import PlanOptions
from gridres_geo.storm.catalogue.result import HarmfulStorm
from gridres_geo.storm.fragility.exposure import expose
from gridres_geo.storm.fragility.model import AssetGroup, Fragility, build_fragility
from gridres_geo.storm.hazard.category import Category
from gridres_geo.storm.hazard.storm import Storm
from gridres_geo.storm.hazard.wind import WindField
from gridres_geo.storm.model import Workforce, levels_of, own_scenarios
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.repair import RepairWork, repair_work
from gridres_geo.storm.streams import kept_streams, streams


class Harm(NamedTuple):
    """Expected a year."""

    weighted_hours: float
    customer_hours: float
    substation_hours: float
    customers_interrupted: float
    customers_out: float
    crew_days: float


def represent(storms: Sequence[HarmfulStorm], most: int) -> list[HarmfulStorm]:
    """At most `most` of the storms, which come largest share first, with rates that keep the whole loss.

    The largest stand for themselves. The rest are cut into equal shares, and the storm at the middle of each stands
    for it.
    """
    if len(storms) <= most:
        return list(storms)
    share = np.array([storm.share for storm in storms])
    each = np.cumsum(share[::-1])[::-1][:most] / np.arange(most, 0, -1)
    own = min(int(np.logical_and.accumulate(share[:most] >= each).sum()), most - 1)
    picked = own + np.searchsorted(np.cumsum(share[own:]), (np.arange(most - own) + 0.5) * each[own])
    return [*storms[:own], *(storms[row]._replace(rate=storms[row].rate * each[own] / share[row]) for row in picked)]


@dataclass
class _Remembered:
    """A wind whose peaks are worked out once for all the variants that present the same faces to it."""

    wind: WindField
    known: list[tuple[Floats, Floats, tuple[Floats, Floats]]] = field(default_factory=list)

    def peak(self, lon: Floats, lat: Floats, axis_deg: Floats, shelter: Floats) -> tuple[Floats, Floats]:
        for old_axis, old_shelter, speeds in self.known:
            if all(np.array_equal(*pair, equal_nan=True) for pair in ((old_axis, axis_deg), (old_shelter, shelter))):
                return speeds
        self.known.append((axis_deg, shelter, self.wind.peak(lon, lat, axis_deg, shelter)))
        return self.known[-1][2]


def _is_conductors(group: AssetGroup) -> bool:
    return group.mode.asset == "span" and group.mechanics is not None


class _Variant(NamedTuple):
    network: Network
    fragility: Fragility
    work: RepairWork


class Storms:
    """Storms with their yearly rates, on one network."""

    def __init__(
        self,
        network: Network,
        storms: Sequence[HarmfulStorm],
        options: StormOptions,
        workforce: Workforce,
        plan: PlanOptions,
    ) -> None:
        self.network, self.storms, self.options, self.plan = network, storms, options, plan
        self.levels = levels_of(options, len(storms[0].storm.members))
        self._workforce, self._loads, self._crews = workforce, Loads.of(network), dict[int, Crews]()
        self._outage = OutageModel(network, options, self._loads)

    def crews(self, row: int, today: Damage) -> Crews:
        """Those who meet a storm today. Works change what they find, not their number."""
        if row not in self._crews:
            out = self._outage.chance_out(self._scenarios(row, today, self._today_keys))
            self._crews[row] = self._workforce.meeting(self._outage.workload(today, out), self.storms[row].crews)
        return self._crews[row]

    def _scenarios(self, row: int, damage: Damage, keys: Masks) -> Scenarios:
        return own_scenarios(damage, keys, self.options, self.storms[row].number)

    def variant(self, works: Works) -> _Variant:
        network = rebuilt(self.network, works, self.plan.trim_factor)
        if not works.choice.any() and not works.buried.any():
            return self._today._replace(network=network)
        return self._timed(network, strengthened(self._fragility(network), works, self.plan))

    def under_each_choice(self) -> list[_Variant]:
        """As if every asset were left, renewed or hardened."""
        hardened = Works.everywhere(self.network, HARDEN)
        network = rebuilt(self.network, hardened, self.plan.trim_factor)
        new = self._fragility(network)
        return [self._today, self._timed(network, new), self._timed(network, strengthened(new, hardened, self.plan))]

    @cached_property
    def _today(self) -> _Variant:
        return self._timed(self.network, self._fragility(self.network))

    def _fragility(self, network: Network) -> Fragility:
        return build_fragility(network, self.options, QuietNotes(), any(each.storm.flood for each in self.storms))

    def _timed(self, network: Network, fragility: Fragility) -> _Variant:
        return _Variant(network, fragility, repair_work(network, fragility, self.options, QuietNotes()))

    def damages(self, variants: Sequence[_Variant], label: str) -> Iterator[tuple[int, int, Damage]]:
        """The storm's row, the variant's number and the damage."""
        with step(label, len(self.storms) * len(variants)) as advance:
            for row, (storm, *_) in enumerate(self.storms):
                if storm.wind is not None and not isinstance(storm.wind, Category):
                    storm = replace(storm, wind=_Remembered(storm.wind), members=(*map(_Remembered, storm.members),))
                first = expose(variants[0].fragility, storm, self.levels, QuietNotes()).p
                for number, (network, fragility, work) in enumerate(variants):
                    p = self._chances(fragility, storm, variants[0].fragility, first)
                    yield row, number, Damage(fragility.risk_asset, p, work.hours, self.levels, asset_count(network))
                    advance()

    def _chances(self, fragility: Fragility, storm: Storm, known: Fragility, known_p: Floats) -> Floats:
        """Conductors take most of the time, and no measure changes those that stay: their chances are reused."""
        if fragility is known:
            return known_p
        by_asset = np.full(len(known.lonlat), -1)
        (rows,) = np.nonzero(np.array([*map(_is_conductors, known.groups)], dtype=bool)[known.risk_group])
        by_asset[known.risk_asset[rows]] = rows
        same = [_is_conductors(group) and by_asset[group.asset].min() >= 0 for group in fragility.groups]
        reused = np.array(same, dtype=bool)[fragility.risk_group]
        p = np.empty((len(reused), len(self.levels.z)))
        p[reused] = known_p[by_asset[fragility.risk_asset[reused]]]
        if rest := [group for group, skip in zip(fragility.groups, same, strict=True) if not skip]:
            p[~reused] = expose(replace(fragility, groups=rest), storm, self.levels, QuietNotes()).p
        return p

    def assess(self, programmes: Sequence[Works], detail: bool = True) -> list[Harm]:
        """Without `detail`, the customers who lose power are not counted. `tabulate` has already found the crews."""
        variants = [self.variant(works) for works in programmes]
        rewired = [variant.network.graph is not self.network.graph for variant in variants]
        models = [
            OutageModel(variant.network, self.options, self._loads) if changed else self._outage
            for variant, changed in zip(variants, rewired, strict=True)
        ]
        keys = [self._keys(variant.fragility) for variant in variants]
        totals, stations = np.zeros((len(variants), len(Harm._fields))), asset_slices(self.network)["substations"]
        for row, number, damage in self.damages(variants, "Running the storm model on each programme"):
            model, (network, _, work) = models[number], variants[number]
            scenarios = self._scenarios(row, damage, keys[number])
            timeline = model.timeline(scenarios, self._crews[row], work.crews, detail=False)
            out, interrupted = [model.customers(each).sum() for each in model.chances(scenarios)] if detail else (0, 0)
            standing = (damage.asset >= len(network.supports)) | np.isin(damage.asset, network.graph.span_supports)
            hours = timeline.weighted_hours.mean(), timeline.customer_hours.mean(), timeline.blame[stations].sum()
            harm = Harm(*hours, interrupted, out, (damage.mean_p * work.crew_days)[standing].sum())
            totals[number] += self.storms[row].rate * np.array(harm)
        return [Harm(*row) for row in totals.tolist()]

    @cached_property
    def _today_keys(self) -> Masks:
        flood = any(each.storm.flood for each in self.storms)
        return streams(self.network, self._today.fragility, self.options, flood)

    def _keys(self, fragility: Fragility) -> Masks:
        same = np.arange(asset_count(self.network))
        return kept_streams(self._today.fragility, self._today_keys, fragility, same, self.options.seed)

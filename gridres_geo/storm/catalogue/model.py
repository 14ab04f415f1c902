"""What a worker holds, and what it makes of each storm: the single storm's model, kept to its sums."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, Ints
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.network.assets import asset_count
from gridres_geo.network.model import Network
from gridres_geo.network.options import NetworkOptions
from gridres_geo.outage.damage import NEVER, Damage, Scenarios, in_blocks, tally
from gridres_geo.outage.levels import Levels
from gridres_geo.outage.waits import bin_count
from gridres_geo.storm.catalogue.totals import CURVES, STORM_COLUMNS, Totals, histogram
from gridres_geo.storm.damage_model import damage_model_of
from gridres_geo.storm.fragility.exposure import expose
from gridres_geo.storm.hazard.ground import Ground
from gridres_geo.storm.hazard.path import comes_near
from gridres_geo.storm.hazard.sites import Sites
from gridres_geo.storm.hazard.storm import Storm, gust_factor_of
from gridres_geo.storm.hazard.wind import KnownWind, TrackWind
from gridres_geo.storm.model import Expected, StormModel, own_scenarios
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.tables import overall
from gridres_geo.storm.tracks.read import Track


class RatedTrack(NamedTuple):
    track: Track
    rate: float
    number: int = 0
    """Its place among the tracks in order of id, which picks its scenarios."""
    on_clock: int | None = None
    """In how many of them restoration is worked out, if in fewer than for a single storm."""


class CatalogueModel(StormModel):
    """It is sent to workers, so it holds no geometry, and none of the user's columns."""

    def __init__(
        self, network: Network, options: StormOptions, notes: Notes, scored: bool = False, ground: Ground | None = None
    ) -> None:
        """`scored` asks for the resilience score, which a year does not have."""
        super().__init__(network, options, notes)
        fragility, self._scored = self.fragility, scored
        if stated := sum(np.count_nonzero(group.given) for group in fragility.groups if group.given is not None):
            raise InputError(
                f"{stated:,} assets have a p_fail above 0, which describes one storm, not many. Choose one with "
                '--storm ID, or set columns = { p_fail = "" } on their layer in the study file.'
            )
        self._before = (
            CatalogueModel(network._unchanged, options, QuietNotes(), ground=ground) if self.sized_as_before else None
        )
        self.fitted = damage_model_of(options)
        files = dict.fromkeys(("track", "repair_model", "roster", "land_cover"))
        self.options = options.model_copy(update={**files, "damage_model": "observed"})
        _ = self.feeder_lines, self.lines  # They need the layers.
        self.network, self.gust_factor = _bare(network), gust_factor_of(options)
        self._harmless_ms = self._strongest_harmless_ms(notes)
        lon, lat = fragility.lonlat.T
        self.ground_factors = ground.factors(lon, lat) if ground else np.ones(len(lon))
        self._sites = Sites(lon, lat, fragility.axis_deg, fragility.shelter)

    def is_near(self, track: Track) -> bool:
        """False only for a storm that makes no wind at all on the network."""
        return comes_near(track, *self._sites.corners)

    def _strongest_harmless_ms(self, notes: Notes) -> float:
        """A wind that breaks nothing from any direction, to 2 m/s. `notes` gets what is said of the curves."""
        safe_ms, said = 0.0, QuietNotes()
        for more_ms in (16, 8, 4, 2):
            wind_ms = np.full(len(self.fragility.lonlat), safe_ms + more_ms)
            if not self._chances(wind_ms, wind_ms, self.levels.only(-1), said).any():
                safe_ms += more_ms
        notes.extend(said)
        return safe_ms

    def _chances(self, wind_ms: Floats, across_ms: Floats, levels: Levels, notes: Notes) -> Floats:
        storm = Storm("", KnownWind((wind_ms, across_ms)), self.gust_factor)
        p = expose(self.fragility, storm, levels, notes).p
        worst = p[:, -1].copy()
        p[np.flatnonzero((worst > 0) & (worst <= NEVER))] = 0
        return p

    def nothing(self) -> Totals:
        """The totals of no storms."""
        network, cells = self.network, self.loads.cells
        sizes = {"span": len(network.spans), "line": len(network.lines), "feeder": len(network.feeders)}
        sizes |= {"asset": asset_count(network), "cell": cells, "pool": len(self.pools)}
        shapes: dict[str, Any] = {name: sizes[name.partition("_")[0]] for name in Expected._fields}
        shapes |= {
            "cell_waits": (2, cells, bin_count(cells)),
            "wind_ms": asset_count(network),
            "curves": (len(CURVES), *histogram(np.zeros(1)).shape),
            "storms": (0, len(STORM_COLUMNS)),
        }
        return {name: np.zeros(shape) for name, shape in shapes.items()}

    def total(self, batch: Iterable[RatedTrack]) -> Totals:
        totals = self.nothing()
        for storm in batch:
            wind_ms, damage = self._damage(storm.track)
            parts, row = self._harm(storm, damage) if damage else ({"curves": histogram(np.zeros(1))}, {})
            for name, values in parts.items():
                totals[name] += storm.rate * np.asarray(values)
            np.fmax(totals["wind_ms"], wind_ms, out=totals["wind_ms"])
            row["wind_ms"] = np.nanmax(wind_ms)
            totals["storms"] = np.vstack([totals["storms"], [row.get(name, 0.0) for name in STORM_COLUMNS]])
        return totals

    def _damage(self, track: Track) -> tuple[Floats, Damage | None]:
        calm_ms = self._harmless_ms / self.ground_factors.max(initial=1.0)
        speeds = TrackWind(track, self.options.wind_model).peak_at(self._sites, calm_ms)
        wind_ms, across_ms = (speed_ms * self.ground_factors for speed_ms in speeds)
        if not (wind_ms > self._harmless_ms).any():
            return wind_ms, None
        damage = self.damage(self._chances(wind_ms, across_ms, self.levels, QuietNotes()))
        return wind_ms, damage if damage.mean_p.any() else None

    def _harm(self, storm: RatedTrack, damage: Damage) -> tuple[dict[str, Any], dict[str, float]]:
        """One storm's part of the totals, and its row."""
        track, _, number, on_clock = storm
        scenarios, crews = own_scenarios(damage, self.keys, self.options, number, on_clock), None
        if self._before and (as_before := self._before._damage(track)[1]):
            crews = self._before.usual_crews(own_scenarios(as_before, self._before.keys, self.options, number))
        outcome = self.outcome(scenarios, self._scored, crews)
        mean, timeline = outcome.expected, outcome.timeline
        sampled = {
            "customers_interrupted": timeline.cell_interrupted.sum(axis=0),
            "customers_out": timeline.customers_out,
            "customer_hours": timeline.customer_hours,
            "rte_days": self._sample_days(scenarios, timeline.timed if on_clock else np.arange(scenarios.count)),
        }
        row = overall(mean) | {"customers_out_se": outcome.out.se, "crews": outcome.crews}
        row |= {"crew_days": mean.pool_crew_days.sum(), "rte_days": mean.pool_rte_days.sum()}
        return mean._asdict() | {"curves": [histogram(sampled[name]) for name in CURVES]}, row

    def _sample_days(self, scenarios: Scenarios, numbers: Ints) -> Floats:
        """The recovery time in each of these scenarios."""
        rows: Ints = np.flatnonzero(scenarios.damage.mean_p)
        pool, crew_days, values = self.pool[rows].astype(np.int64), self.work.crew_days[rows], []
        for block in in_blocks(numbers):
            masks = scenarios.draw(block, rows)
            days = tally(masks, pool, crew_days, len(self.pools))
            if self.options.rte_crews > 1:
                days /= tally(masks, pool, np.ones(len(rows)), len(self.pools)).clip(1, self.options.rte_crews)
            values.append(days.sum(axis=0)[: len(block)])
        return np.concatenate(values)


def _bare(network: Network) -> Network:
    """The topology, with layers that know only their length."""
    layers = {
        name: pd.DataFrame(index=pd.RangeIndex(len(layer)))
        for name, layer in vars(network).items()
        if isinstance(layer, pd.DataFrame)
    }
    return replace(
        network, **layers, notes=Notes(), options=NetworkOptions.model_construct(), what_if=None, _origin=None
    )

"""One storm on one network, from fragility to the tables that users read."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, Ints, in_parallel, sum_by
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.progress import step
from gridres_geo.io.columns import add_columns
from gridres_geo.network.assets import asset_count, asset_slices
from gridres_geo.network.model import Network
from gridres_geo.outage.damage import Scenarios
from gridres_geo.outage.waits import restoration_curve
from gridres_geo.storm import rte
from gridres_geo.storm.chain import chain_events, variation
from gridres_geo.storm.fragility.exposure import Exposure, expose
from gridres_geo.storm.hazard.storm import Storm
from gridres_geo.storm.model import Outcome, StormModel
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.tables import layer_tables, summarise
from gridres_geo.storm.tmsr import tmsr_loss

MAX_DRAWS = 10**12


@dataclass(frozen=True)
class Impact:
    """The model's state, for analyses that build on a storm."""

    storm: Storm
    model: StormModel
    exposure: Exposure
    scenarios: Scenarios
    outcome: Outcome

    def damage_list(self, scenario: int) -> pd.DataFrame:
        if not 0 <= scenario < self.scenarios.count:
            raise InputError(f"There is no scenario {scenario}: they run from 0 to {self.scenarios.count - 1}.")
        network, damage = self.model.network, self.scenarios.damage
        hit = self.scenarios.draw(np.array([scenario])) > 0
        hours, slices = sum_by(damage.asset[hit], damage.hours[hit], damage.asset_count), asset_slices(network)
        rows = np.unique(damage.asset[hit])
        ids = np.concatenate([getattr(network, layer)["id"].to_numpy(object) for layer in slices])
        kinds = np.repeat([layer[:-1] for layer in slices], [part.stop - part.start for part in slices.values()])
        table = pd.DataFrame({"id": ids[rows], "asset": kinds[rows], "repair_hours": hours[rows], "status": "damaged"})
        if (self.model.work.crews > 1).any():
            table["crews"] = pd.Series(self.model.work.crews[hit]).groupby(damage.asset[hit]).max().to_numpy(int)
        return table.assign(origin="simulated")


def strike(network: Network, storm: Storm, options: StormOptions, notes: Notes) -> Impact:
    if options.scenarios * asset_count(network) > MAX_DRAWS:
        raise InputError(
            f"Scenarios times assets may not pass {MAX_DRAWS:.0e}. Use at most "
            f"{MAX_DRAWS // asset_count(network):,} scenarios."
        )
    with step("Computing wind and fragility"):
        model = StormModel(network, options, notes, storm.flood is not None, len(storm.members))
        exposure = expose(model.fragility, storm, model.levels, notes)
        crews = _crews_before(network, storm, options) if model.sized_as_before else None
    scenarios = Scenarios(model.damage(exposure.p), model.keys, options.scenarios, options.seed)
    with step("Tracing outages"):
        return Impact(storm, model, exposure, scenarios, model.outcome(scenarios, crew_count=crews, last=True))


def _crews_before(network: Network, storm: Storm, options: StormOptions) -> int:
    model = StormModel(network._unchanged, options, QuietNotes(), storm.flood is not None, len(storm.members))
    damage = model.damage(expose(model.fragility, storm, model.levels, QuietNotes()).p)
    return model.usual_crews(Scenarios(damage, model.keys, options.scenarios, options.seed))


def tabulate(impact: Impact, notes: Notes) -> tuple[dict[str, Any], dict[str, Any]]:
    """The result's tables by name, and its summary."""
    model, outcome = impact.model, impact.outcome
    network, options, expected, timeline = model.network, model.options, outcome.expected, outcome.timeline
    hazard = {"wind_ms": impact.exposure.wind_ms} | ({"flood_m": impact.exposure.flood_m} if impact.storm.flood else {})
    tables = layer_tables(network, model, expected, hazard)
    days = _add_sampled_days(tables, impact)
    tables["events"] = chain_events(network, model.feeder_lines, impact.scenarios.damage, options)
    tables["feeders"] = _with_resilience(tables["feeders"], impact, tables["events"], notes)
    for name, group in (("feeders", model.loads.cell_feeder), ("areas", model.loads.cell_area)):
        tables[name] = add_columns(tables[name], **_range(timeline.cell_interrupted, group, len(tables[name])))
    tables["curve"] = restoration_curve(timeline.cell_waits, timeline.scenario_waits)
    sampled = {
        "customers_interrupted": timeline.cell_interrupted.sum(axis=0),
        "customers_out": timeline.customers_out,
        "customer_hours": timeline.customer_hours,
    }
    tables["scenarios"] = tables["scenarios"].join(
        pd.DataFrame(sampled, timeline.timed) * (1 if model.served else np.nan)
    )
    if model.served:
        _note_clock(impact, notes)

    customers = network.feeders["customers"].to_numpy().sum(keepdims=True)
    losses = np.array([outcome.line_loss.out_hours.sum(), outcome.line_loss.total_se])
    loss, loss_se = tmsr_loss(losses, customers, options).tolist()
    spreads = {name: rte.spread(sampled[name]) for name in ("customers_interrupted", "customer_hours")}
    shared = summarise(
        network,
        model,
        expected,
        notes,
        **{f"{name}_{part}": float(spreads[name][part]) for name in spreads for part in ("p10", "p90")},
        customers_out_se=outcome.out.se,
        customer_hours_se=float(spreads["customer_hours"]["se"]),
        substation_customer_hours=float(timeline.blame[asset_slices(network)["substations"]].sum()),
        crews=outcome.crews,
        tmsr=1 - loss,
        tmsr_se=loss_se,
    )
    return tables, {"hazard": impact.storm.name, **shared, "rte_days": days}


def _range(by_cell: Floats, group: Ints, groups: int) -> dict[str, Floats]:
    """The customers interrupted in each group, in one scenario in ten and in nine."""
    totals = np.zeros((groups + 1, by_cell.shape[1]))
    np.add.at(totals, group, by_cell)
    low, high = np.quantile(totals, [0.1, 0.9], axis=1)[:, :-1]
    return {"customers_interrupted_p10": low, "customers_interrupted_p90": high}


def _note_clock(impact: Impact, notes: Notes) -> None:
    outcome, count = impact.outcome, impact.scenarios.count
    impact.model.workforce.note(f"{outcome.crews:,} crew{'s' * (outcome.crews > 1)}", notes)
    if (timed := len(outcome.timeline.timed)) < count:
        notes.default(f"Restoration is worked out in {timed:,} of the {count:,} scenarios, spread over their winds.")
    expected, sampled = outcome.expected.cell_interrupted.sum(), outcome.timeline.cell_interrupted.sum(axis=0).mean()
    if expected >= 1 and abs(sampled - expected) > expected / 4:
        notes.warn(
            f"The scenarios interrupt {sampled:,.0f} customers on average where {expected:,.0f} are expected, because "
            "rare failures matter here. Customer-hours and restoration times are rough: raise --scenarios."
        )


def _add_sampled_days(tables: dict[str, Any], impact: Impact) -> dict[str, float]:
    """Add the spread of recovery time over the scenarios to the tables, and return that of the whole."""
    model, scenarios, lines = impact.model, impact.scenarios, tables["lines"]
    sampled = rte.sample_days(
        scenarios, model.work.crew_days, model.pool, len(model.pools), model.options.rte_crews, model.lines, len(lines)
    )
    tables["lines"] = add_columns(
        lines,
        rte_mean_days=sampled.line_mean,
        rte_sd_days=sampled.line_sd,
        rte_se_days=sampled.line_sd / np.sqrt(scenarios.count),
    )
    spread = {f"rte_{name}_days": values for name, values in rte.spread(sampled.days).items()}
    tables["types"] = tables["types"].assign(**spread)
    total, factors = sampled.days.sum(axis=0), model.levels.factors
    tables["scenarios"] = pd.DataFrame(
        {
            "scenario": np.arange(scenarios.count),
            "wind_factor": np.interp(scenarios.position, np.arange(len(factors)), factors),
            "failures": sampled.failures.sum(axis=0).astype(np.int64),
            "rte_days": total,
        }
    )
    expected = float(tables["types"]["rte_days"].sum())
    return {"expected": expected, **{name: float(value) for name, value in rte.spread(total).items()}}


def _with_resilience(feeders: gpd.GeoDataFrame, impact: Impact, events: pd.DataFrame, notes: Notes) -> gpd.GeoDataFrame:
    loss, options = impact.outcome.line_loss, impact.model.options
    customers = feeders["customers"].to_numpy()
    late = (feeders["repair_hours"].to_numpy() / options.crews_per_feeder > options.control_hours) & (customers > 0)
    if late.any():
        notes.warn(
            f"On feeder {some(feeders['id'][late], 3)}, repairs outlast the control period of "
            f"{options.control_hours:g} h, so resilience may be negative. Raise --crews-per-feeder or --control-hours."
        )
    return add_columns(
        feeders,
        customers_out_se=impact.outcome.out.feeder_se,
        repair_hours_sd=_hours_sd(impact, feeders["repair_hours"].to_numpy()),
        tmsr=1 - tmsr_loss(loss.out_hours, customers, options),
        tmsr_se=tmsr_loss(loss.se, customers, options),
        outlasts_control=late,
        event_hours_cv=feeders["id"].map(variation(events, "repair_hours")).astype(float),
        event_resilience_cv=feeders["id"].map(variation(events, "resilience")).astype(float),
    )


def _hours_sd(impact: Impact, mean_hours: Floats) -> Floats:
    """The full spread of each feeder's repair hours: within the wind levels and between them."""
    damage, shares = impact.scenarios.damage, impact.model.feeder_lines.shares[:-1]
    p, weights = damage.p, damage.levels.weights
    within = (damage.mean_p - np.einsum("ij,ij,j->i", p, p, weights)).clip(0) * damage.hours**2
    variance: Floats = shares.power(2) @ sum_by(damage.asset, within, damage.asset_count)
    means = np.hstack(list(in_parallel(lambda levels: shares @ damage.expected_hours(levels), damage.parts)))
    variance += (means - mean_hours[:, None]) ** 2 @ weights
    return np.sqrt(variance)

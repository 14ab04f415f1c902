"""Each branch's failure rate: from a fitted model, else from `failure_rate`, else from the default per km."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Bools, Floats, take
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.year import YEAR_DAYS
from gridres_geo.heat.options import HEAT_DAYS, HEAT_FACTOR, WAVE_DAYS, HeatOptions
from gridres_geo.heat.rates.covariates import EARLIER, derive_covariates, supplying_sources
from gridres_geo.heat.rates.model import RateModel, note_gaps
from gridres_geo.heat.risk import Climate
from gridres_geo.network.branches import Branches
from gridres_geo.network.model import Network

NEW_CABLE = "New cable fails {:g} times a km-year (--new-rate-per-km), more in heat waves."


class BranchRates(NamedTuple):
    normal: Floats
    factor: Floats
    origin: Array


class Fitted(NamedTuple):
    """What was given as a model, or fitted earlier in the study."""

    model: RateModel | None
    heat_days: float | None
    wave_days: float | None


def choose_climate(options: HeatOptions, fitted: Fitted, notes: Notes) -> Climate:
    """What the user gives comes first, then what was fitted, then Milan's figures."""
    days, factor, wave_days = options.heat_days, options.heat_factor, options.wave_days
    model, learnt_days = fitted.model, fitted.heat_days
    if days is None and model is not None and model.heat_days is not None:
        days = model.heat_days
        notes.match(f"Heat-wave days: {days:.3g} a year, as in the record that the failure rates were fitted to.")
    elif days is None and learnt_days is not None:
        days = learnt_days
        notes.match(f"Heat-wave days: {days:.3g} a year, from this study's heat-wave model.")
    elif days is None:
        days = HEAT_DAYS
        notes.default(f"Heat-wave days: {days:g} a year, as in Milan. Set --heat-days, or fit them to your records.")
    if factor is None and model is not None and model.heat_factor is not None:
        factor = model.heat_factor
        notes.match(f"Heat factor: {factor:.3g}, from the fitted failure rates.")
    elif factor is None:
        factor = HEAT_FACTOR
        notes.default(f"Heat factor: {factor:g}, as in Milan. Set --heat-factor, or fit it to your records.")
    if wave_days is None and fitted.wave_days is not None:
        wave_days = fitted.wave_days
        notes.match(f"A heat wave lasts {wave_days:.3g} days, the mean of this study's spells.")
    elif wave_days is None:
        wave_days = WAVE_DAYS
        notes.default(f"For the exact rate, a heat wave lasts {min(wave_days, days):g} days. Set --wave-days.")
    if options.wave_days and wave_days > days > 0:
        notes.repair(f"A wave cannot outlast the year's {days:g} heat-wave days, and is cut to that.")
    usual = [HeatOptions.model_fields[name].default for name in ("repair_hours", "heat_repair_hours")]
    if [options.repair_hours, options.heat_repair_hours] == usual:
        notes.default(f"Repairs take {usual[0]:g} h, and {usual[1]:g} h in a heat wave: the example of Bellani et al.")
    return Climate(days, factor, options.repair_hours, options.heat_repair_hours, min(wave_days, days or wave_days))


def branch_rates(
    network: Network, branches: Branches, options: HeatOptions, model: RateModel | None, climate: Climate, notes: Notes
) -> BranchRates:
    line, km = network.graph.span_line, network.spans["length_m"].to_numpy() / 1000
    share = km / np.bincount(line, km)[line]
    stated = network.lines["failure_rate"].to_numpy(float)[line] * share
    rate = np.where(np.isnan(stated), options.rate_per_km * km, stated)
    factor, fitted = np.full(len(km), climate.heat_factor), np.zeros(len(km), dtype=bool)
    if model is not None:
        table = _fitted(network, branches, model, share, notes)
        fitted = table["failure_rate"].notna().to_numpy()
        normal, hot = ("cautious_rate", "cautious_heat_rate") if options.cautious else ("failure_rate", "heat_rate")
        rate[fitted] = table[normal][fitted]
        if model.heat_factor is None:
            rate[fitted] /= 1 + climate.heat_days / YEAR_DAYS * (climate.heat_factor - 1)
            notes.default(
                "The fitted rates are means over all weather, and are split by the heat days and heat factor."
            )
        elif options.heat_factor is None:
            factor[fitted] = (table[hot] / table[normal])[fitted]
        replaced = "; their failure_rate is not used" if (fitted & ~np.isnan(stated)).any() else ""
        kind = "upper 95% bounds" if options.cautious else "expected values"
        notes.match(f"Failure rates of {km[fitted].sum():,.1f} km come from the fitted model ({kind}){replaced}.")
    elif options.cautious:
        raise InputError("Cautious rates are bounds of a fitted model. Give --rates-model, or leave out --cautious.")

    renewed = np.asarray(network.spans.get("renewed", np.zeros(len(km), dtype=bool)))
    laid = _laid(network, renewed)
    rate[laid], factor[laid], fitted[laid] = options.new_rate_per_km * km[laid], climate.heat_factor, False
    assumed = np.isnan(stated) & ~fitted & ~laid
    if assumed.any():
        guessed = assumed.all() and "rate_per_km" not in options.model_fields_set
        (notes.warn if guessed else notes.default)(
            f"{km[assumed].sum():,.1f} of {km.sum():,.1f} km have no failure rate of their own, and take "
            f"{options.rate_per_km:g} faults a km-year. Double failures grow with its square: give a failure_rate "
            "column, a fitted model, or your own --rate-per-km."
        )
    overhead = network.spans["placement"].eq("overhead").to_numpy()
    if options.overhead_heat_factor is not None:
        factor[overhead] = options.overhead_heat_factor
    elif overhead.any():
        notes.default(
            f"{km[overhead].sum():,.1f} km of overhead line suffer in heat as cables do. "
            "Set --overhead-heat-factor 1 if they do not."
        )
    total = branches.total(rate)
    mean_factor = np.divide(branches.total(rate * factor), total, out=np.ones(len(total)), where=total > 0)
    origin = np.select([branches.total(assumed) > 0, branches.total(fitted) > 0], [0, 1], 2)
    if renewed.any():
        notes.default(NEW_CABLE.format(options.new_rate_per_km))
        old = branches.total(rate * renewed)
        total += as_new(old, branches.total(km * renewed), options.new_rate_per_km) - old
    return BranchRates(total, mean_factor, np.array(["default", "model", "failure_rate"], dtype=object)[origin])


def as_new(rates: Floats, km: Floats, new_rate_per_km: float) -> Floats:
    """The rates of cables once they are renewed, which never raises one."""
    return np.minimum(rates, new_rate_per_km * km)


def _laid(network: Network, renewed: Bools) -> Bools:
    """The cables that a what-if lays where there was none: ties, and lines that it buries."""
    before = network._unchanged.spans["placement"].eq("underground").to_numpy()
    was_cable = np.append(before, np.zeros(len(renewed) - len(before), dtype=bool))
    return np.asarray(renewed & ~was_cable & network.spans["placement"].eq("underground"))


def _fitted(network: Network, branches: Branches, model: RateModel, line_share: Floats, notes: Notes) -> pd.DataFrame:
    """The model's four rates by span, NaN where it says nothing."""
    branch = branches.of_span
    share = network.spans["length_m"].to_numpy() / branches.length_m[branch]
    if model.table is None:
        rates = model.predict(_covariates(network, branches, model, notes))
        covered = (branches.cable_m > 0) | (not model.cables_only)
        row = np.where(covered[branch], branch, -1)
        wild = covered & (rates["failure_rate"] * (model.end - model.start).days / YEAR_DAYS > model.faults).to_numpy()
        if wild.any():
            notes.warn(
                f"The model gives branches {some(branches.ids[wild], 3)} more faults than its whole log held. They lie "
                "far outside the data it was fitted to: check their data, or fit the model on this network."
            )
    else:
        ids = pd.Index(list(model.table), dtype=object)
        rates = model.predict(pd.DataFrame(list(model.table.values()), ids, [term.name for term in model.terms]))
        row = ids.get_indexer(branches.ids)[branch]
        share = np.where(row < 0, line_share, share)
        row = np.where(row < 0, ids.get_indexer(network.lines["id"])[network.graph.span_line], row)
        strange = ids.delete(np.unique(row[row >= 0]))
        if 0 < len(strange) < len(ids):
            notes.warn(f"The rates model's branches {some(strange)} are not in the network.")
    if (row < 0).all():
        remedy = "it has no underground line" if model.table is None else "their ids differ"
        raise InputError(f"The rates model fits no branch of this network: {remedy}. Fit it again on this network.")
    return pd.DataFrame({name: take(rates[name].to_numpy(), row, np.nan) * share for name in rates})


def _covariates(network: Network, branches: Branches, model: RateModel, notes: Notes) -> pd.DataFrame:
    found = derive_covariates(network, branches, model.columns, notes)
    # Models of release 0.1 name the source, even where a yard lies between.
    of_yard, of_source = (pd.Series(supplying_sources(network, branches, by_yard)) for by_yard in (True, False))
    found[EARLIER] = (
        of_yard.where(of_yard.isin(model.earlier_faults), of_source).map(model.earlier_faults).astype(float)
    )
    for term in model.terms:
        # An insulation or a category that this network lacks has no length; one that it does not record is an error.
        stem = "km:" if term.name.startswith("km:") else term.name.partition("=")[0] + "="
        if term.name not in found and found.columns.str.startswith(stem).any():
            found[term.name] = 0.0
    used = found.loc[
        (branches.cable_m > 0) | (not model.cables_only), found.columns.isin([t.name for t in model.terms])
    ]
    note_gaps(used, notes)
    return found

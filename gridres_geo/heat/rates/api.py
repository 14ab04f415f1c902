"""Fit each branch's failure rate, in and out of heat waves, to a log of its faults."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.core.progress import step
from gridres_geo.core.signature import keywords_of
from gridres_geo.core.year import YEAR_DAYS
from gridres_geo.heat.periodic import mean_wave_days
from gridres_geo.heat.rates.covariates import derive_covariates, read_covariates, supplying_sources
from gridres_geo.heat.rates.fit import HEAT, RateFit, Record, count_faults, fit_record
from gridres_geo.heat.rates.matching import match_to_network, match_to_table
from gridres_geo.heat.rates.model import RateModel
from gridres_geo.heat.rates.options import RatesOptions
from gridres_geo.heat.rates.report import rates_content
from gridres_geo.heat.rates.result import RatesResult
from gridres_geo.heat.read.faults import Faults, read_faults
from gridres_geo.heat.read.series import read_heat_days
from gridres_geo.heat.waves.result import HeatwavesResult
from gridres_geo.io.columns import free_name, plain
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.branches import branch_shapes, find_branches
from gridres_geo.network.model import Network


@keywords_of(RatesOptions)
@on_network
def fit_rates(log: Any, network: Network | None = None, **options: Any) -> RatesResult:
    """Fit failure rates, in and out of heat waves, to the branches of a network or of a `branches` table.

    Parameters
    ----------
    network
        From `read_network`. Not needed with `branches`.
    heatwaves
        Dates of heat waves, or the result of `fit_heatwaves`.

    Returns
    -------
    RatesResult
        Its `model` is a `rates_model` for `assess_heat`.

    Examples
    --------
    >>> import pandas, gridres_geo as gg
    >>> cables = pandas.DataFrame({"id": list("ABCD"), "length_km": [1, 1, 3, 3]})
    >>> log = pandas.DataFrame({"time": pandas.date_range("2015-01-01", periods=80, freq="45D")})
    >>> log["id"] = list("ABCCCDDD") * 10
    >>> gg.fit_rates(log, branches=cables).branches["failure_rate"].round().tolist()
    [1.0, 1.0, 3.0, 3.0]
    """
    if not isinstance(network, Network | None):
        raise InputError(
            f"fit_rates takes the result of read_network, not a {type(network).__name__}. Give a table as branches=."
        )
    if isinstance(options.get("heatwaves"), HeatwavesResult):
        options["heatwaves"] = options["heatwaves"].days
    return run(RatesOptions.check({"log": log, **options}), Context(network))


@dataclass(frozen=True)
class _Assets:
    """The branches to fit, and the faults on them."""

    ids: Array
    covariates: pd.DataFrame
    matches: pd.DataFrame
    sources: Array | None = None
    shapes: Array | None = None
    cables_only: bool = False


def run(options: RatesOptions, context: Context) -> RatesResult:
    notes, network = Notes(), None if options.branches else context.as_it_stood().network
    if network is None and options.branches is None:
        raise InputError(
            "Failure rates need the branches: give the network (--lines), or a table of them (--branches)."
        )
    with step("Matching faults to branches"):
        crs = network.options.crs if network else None
        faults = read_faults(options.log, notes, options.start, options.end, crs, places=network is not None)
        assets = _from_network(network, faults, options, notes) if network else _from_table(faults, options, notes)
        hot = _hot_days(options, context, faults.days, notes)
        counts, days = count_faults(faults.table["time"], assets.matches, hot, len(assets.ids), notes)
    with step("Fitting failure rates"):
        fit = fit_record(Record(assets.covariates, counts, days, assets.sources), options.eliminate, notes)
    model = _model(fit, assets, options, hot, float(counts.sum()))
    table = pd.DataFrame({"id": assets.ids, "faults": counts.sum(axis=(1, 2))}).join(model.predict(fit.covariates))
    for name, values in fit.covariates.items():
        table[free_name(str(name), [*table.columns, "geometry"])] = values
    return RatesResult(
        _describe=rates_content,
        summary=_summary(model, fit, len(table), float(days.sum())) | {"wave_days": mean_wave_days(hot)},
        notes=notes,
        options=options,
        network=network,
        model=model,
        branches=gpd.GeoDataFrame(table, geometry=assets.shapes, crs=network.crs) if network else table,
        coefficients=fit.coefficients,
        elimination=fit.elimination,
    )


def _from_table(faults: Faults, options: RatesOptions, notes: Notes) -> _Assets:
    assert options.branches is not None
    ids, covariates = read_covariates(options.branches, options.covariates, notes)
    return _Assets(ids, covariates, match_to_table(faults, ids, notes))


def _from_network(network: Network, faults: Faults, options: RatesOptions, notes: Notes) -> _Assets:
    branches = find_branches(network)
    cables_only = bool(branches.cable_m.any())
    fitted = (branches.cable_m > 0) | (not cables_only)
    if not fitted.all():
        notes.repair(f"{(~fitted).sum():,} branches are wholly overhead, and get no fitted rate.")
    if not network.options.has_substations:
        notes.default("Without a substation layer each line is a branch of its own, and no joints can be counted.")
    matches = match_to_network(faults, network, branches, fitted, options.fault_snap_m, notes)
    return _Assets(
        branches.ids[fitted],
        derive_covariates(network, branches, options.covariates, notes)[fitted].reset_index(drop=True),
        matches.assign(branch=(np.cumsum(fitted) - 1)[matches["branch"]]),
        supplying_sources(network, branches)[fitted],
        branch_shapes(network, branches)[fitted],
        cables_only,
    )


def _hot_days(options: RatesOptions, context: Context, days: pd.DatetimeIndex, notes: Notes) -> pd.Series:
    """1, 0 or NaN for each day of the log."""
    earlier = context.earlier(HeatwavesResult)
    if options.heatwaves is not None:
        listed, flagged = read_heat_days(options.heatwaves, notes)
    elif earlier is not None:
        notes.match("Heat-wave days are those labelled in this study. Its false alarms lower the heat factor.")
        listed, flagged = read_heat_days(Source(data=earlier.days), Notes())
    else:
        notes.warn(
            "No heat-wave days were given (--heatwaves), so there is no heat factor, and rates are all-weather means."
        )
        return pd.Series(0.0, days)
    hot = listed.reindex(days, fill_value=0.0)
    if not hot.eq(1).any():
        raise InputError(
            f"No heat-wave day lies between {days[0]:%Y-%m-%d} and {days[-1]:%Y-%m-%d}, which the fault log covers. "
            "Give the days of those years, or leave out --heatwaves."
        )
    if not flagged and hot.mean() > 1 / 3:
        raise InputError(
            f"{hot.mean():.0%} of all days are listed as heat-wave days. List only the hot ones, or mark them with 1 "
            "in a column named heat_wave."
        )
    if flagged:
        # Labels may list only each year's hot season, but say nothing of years that they leave out.
        return hot.where(days.year.isin(listed.index.year))
    if len(silent := days.year.difference(listed.index.year)):
        notes.default(f"No heat-wave day is listed in {some(silent)}, so none is taken to have occurred.")
    return hot


def _model(fit: RateFit, assets: _Assets, options: RatesOptions, hot: pd.Series, faults: float) -> RateModel:
    terms, table = fit.fields["terms"], None
    if options.branches is not None:
        values = fit.covariates[[term.name for term in terms]].fillna({term.name: term.mean for term in terms})
        table = dict(zip(assets.ids, values.to_numpy().tolist(), strict=True))
    stems = {term.name.partition("=")[0].casefold() for term in terms}
    # By calendar day, so that part years and unlabelled summers do not tilt the figure.
    heat_days = min(float(hot.groupby([hot.index.month, hot.index.day]).mean().sum()), YEAR_DAYS)
    return RateModel(
        **fit.fields,
        heat_days=heat_days or None,
        start=hot.index[0].date(),
        end=hot.index[-1].date(),
        faults=faults,
        cables_only=assets.cables_only,
        columns=tuple(name for name in options.covariates if table is None and plain(name) in map(plain, stems)),
        table=table,
    )


def _summary(model: RateModel, fit: RateFit, branches: int, days: float) -> dict[str, Any]:
    heat = fit.coefficients[fit.coefficients["name"] == HEAT]
    return {
        "branches": branches,
        "faults": round(model.faults),
        "years": days / YEAR_DAYS,
        "base_rate": model.base_rate,
        "heat_days": model.heat_days,
        "heat_factor": model.heat_factor,
        "heat_factor_interval": heat[["ratio_low", "ratio_high"]].iloc[0].tolist() if len(heat) else None,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "coefficients": {term.name: term.beta for term in model.terms},
    }

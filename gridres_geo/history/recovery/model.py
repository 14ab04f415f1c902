"""Recoverability after Rod et al.: Weibull regression of restoration time, with a gamma frailty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import gammaincinv

from gridres_geo.core.arrays import Bools, Floats, take
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.history.frailty import NoConvergence, boundary_p, fit_weibull
from gridres_geo.history.lifetimes import Lifetimes, time_grid
from gridres_geo.history.observed import ObservedDurations
from gridres_geo.history.terms import (
    INTERCEPT,
    Covariate,
    Estimate,
    Regression,
    check_size,
    design_matrix,
    given_rows,
    match_names,
)
from gridres_geo.history.validation import FEWEST, Validation, validate
from gridres_geo.io.stored import Stored, StoredModel

Frailty = Literal["shared", "individual", "none"]


class GroupFrailty(Stored):
    """What one group's outages say about its frailty."""

    outages: int = Field(ge=1)
    restored: int = Field(ge=0)
    hazard: float = Field(ge=0)
    """Their summed cumulative hazard: the restorations expected of an average group."""


class RecoveryModel(StoredModel):
    """A fitted model of the time to restore supply."""

    kind: Literal["recovery"] = "recovery"
    regression: Regression
    frailty: Frailty
    theta: float = Field(ge=0)
    log_theta_se: float | None = None
    group: str | None = None
    """The column whose rows share a frailty."""
    groups: dict[str, GroupFrailty] = Field(default_factory=dict)
    longest_hours: float = Field(gt=0)
    """The longest outage fitted, at which means are capped."""
    log_likelihood: float
    log_likelihood_without_frailty: float

    def predict(
        self, rows: pd.DataFrame | None = None, /, *, within_hours: float | Sequence[float] = (), **values: Any
    ) -> pd.DataFrame:
        """`p50_hours`, `p90_hours`, `mean_hours` and the chance of `restored_within_Th`, for each row.

        Covariates and the group come as columns of `rows` or as keywords. A group that was fitted gets its own frailty;
        any other row gets the spread of all groups. An unseen level of a covariate is refused.
        """
        names = [term.name for term in self.regression.terms]
        names += ["customers"] * ("log_customers" in names) + ([self.group] if self.group else [])
        rows, notes = given_rows(rows, values, names), Notes()
        if "log_customers" not in rows and "customers" in rows:
            rows = rows.assign(log_customers=log_customers(rows["customers"]))
        self.regression.check(rows, notes)
        if self.group in rows and self.groups:
            new = rows[self.group][match_names(rows[self.group], list(self.groups)).isna()].dropna().unique()
            if len(new):
                notes.warn(f"The model never saw {self.group} {some(new)}; they get the spread of all groups.")
        lifetimes = self._lifetimes(rows)
        result = {
            "p50_hours": lifetimes.quantile(0.5),
            "p90_hours": lifetimes.quantile(0.9),
            "mean_hours": lifetimes.capped_mean(self.longest_hours),
        }
        for hours in np.atleast_1d(np.asarray(within_hours, dtype=float)):
            if not hours >= 0:
                raise InputError(f"within_hours must be 0 or more, not {hours:g}.")
            result[f"restored_within_{hours:g}h"] = lifetimes.within(hours)
        return pd.DataFrame(result, index=rows.index)

    def _lifetimes(self, rows: pd.DataFrame) -> Lifetimes:
        """Given its outages, a group's frailty is again gamma: its mean moves the scale, and its variance shrinks."""
        restored = hazard = np.zeros(len(rows))
        if self.group in rows and self.groups:
            codes, cells = pd.factorize(rows[self.group])
            seen = self._group_table().reindex(match_names(pd.Series(cells), list(self.groups))).fillna(0)
            restored, hazard = (take(seen[name].to_numpy(float), codes, 0.0) for name in ("restored", "hazard"))
        frailty = (1 + self.theta * restored) / (1 + self.theta * hazard)
        shape = self.regression.shape
        scale = self.regression.scale(rows) * frailty ** (-1 / shape)
        return Lifetimes(scale, shape, self.theta / (1 + self.theta * restored))

    def _group_table(self) -> pd.DataFrame:
        rows = [(group.outages, group.restored, group.hazard) for group in self.groups.values()]
        return pd.DataFrame(rows, index=list(self.groups), columns=["outages", "restored", "hazard"])


def log_customers(customers: pd.Series) -> pd.Series:
    """Doublings of the customers out; none counts as one."""
    return np.log2(pd.to_numeric(customers, errors="coerce").astype(float).clip(lower=1))


def frailties(model: RecoveryModel) -> pd.DataFrame:
    """Each group's frailty with its 95% interval, slowest first. Above 1 is quicker than the covariates explain."""
    table, theta = model._group_table().astype({"outages": int, "restored": int, "hazard": float}), model.theta
    table["frailty"] = (1 + theta * table["restored"]) / (1 + theta * table["hazard"])
    for name, share in (("low", 0.025), ("high", 0.975)):
        table[name] = (
            gammaincinv(1 / theta + table["restored"], share) / (1 / theta + table["hazard"]) if theta else 1.0
        )
    table["time_ratio"] = table["frailty"] ** (-1 / model.regression.shape)
    return table.drop(columns="hazard").rename_axis("group").reset_index().sort_values("frailty", ignore_index=True)


def theta_test(model: RecoveryModel) -> tuple[float, float]:
    """The likelihood-ratio statistic for theta = 0, and its p-value."""
    statistic = max(0.0, 2 * (model.log_likelihood - model.log_likelihood_without_frailty))
    return statistic, boundary_p(statistic)


@dataclass(frozen=True)
class Sample:
    """Outages ready to fit: positive durations, and covariates and the group without gaps."""

    rows: pd.DataFrame
    hours: Floats
    restored: Bools
    covariates: Sequence[str]
    group: str | None = None

    def __getitem__(self, keep: Bools) -> "Sample":
        return Sample(self.rows[keep], self.hours[keep], self.restored[keep], self.covariates, self.group)

    def never_restored(self) -> dict[str, Bools]:
        """The rows of each level in which no outage has ended, whose time ratio would be infinite."""
        found = {}
        for name in self.covariates:
            cells = self.rows[name]
            if not pd.api.types.is_float_dtype(cells):
                for level in sorted(set(cells.unique()) - set(cells[self.restored].unique())):
                    found[f"{name}={level}"] = (cells == level).to_numpy()
        return found


def fit_model(sample: Sample, frailty: Frailty, bases: Mapping[str, str], notes: Notes) -> RecoveryModel:
    """Fit the model. Its `InputError`s continue a sentence that begins with the log's name."""
    terms = [Covariate.of(sample.rows[name], bases.get(name)) for name in sample.covariates]
    x, names, dropped = design_matrix(sample.rows, terms)
    thin = check_size(int(sample.restored.sum()), len(names), "restored outages")
    codes, labels = pd.factorize(sample.rows[sample.group], sort=True) if sample.group else (None, [])
    try:
        fit = fit_weibull(x, sample.hours, sample.restored, codes, 0.0 if frailty == "none" else None)
    except NoConvergence as error:
        if error.column is not None:
            why = f"the effect of '{names[error.column]}' grows without limit. Leave that covariate out"
        elif np.ptp(sample.hours[sample.restored]) == 0:
            why = "every restored outage has the same duration. Check the duration column"
        else:
            ways = ["fewer covariates"] * bool(names) + ["--frailty none"] * (frailty != "none")
            why = f"its likelihood has no peak. Use {' or '.join(ways) or 'a longer log'}"
        raise InputError(f"the fit did not converge: {why}.") from None
    if dropped:
        notes.warn(f"Dropped as constant, or collinear with earlier covariates: {some(dropped, 20)}.")
    if thin:
        notes.warn(thin)
    groups = {}
    if codes is not None:
        hazard = (sample.hours / np.exp(fit.coefficients[0] + x @ fit.coefficients[1:])) ** fit.shape
        outages, restored = np.bincount(codes), np.bincount(codes, sample.restored)
        summed_hazard = np.bincount(codes, hazard)
        groups = {
            label: GroupFrailty(outages=int(outages[code]), restored=int(restored[code]), hazard=summed_hazard[code])
            for code, label in enumerate(labels)
        }
    estimates = zip([INTERCEPT, *names], fit.coefficients, fit.coefficient_se, strict=True)
    return RecoveryModel(
        regression=Regression(
            shape=fit.shape,
            log_shape_se=fit.log_shape_se,
            terms=tuple(terms),
            coefficients={name: Estimate(value=value, se=se) for name, value, se in estimates},
        ),
        frailty=frailty,
        theta=fit.theta,
        log_theta_se=fit.log_theta_se,
        group=sample.group,
        groups=groups,
        longest_hours=sample.hours.max(),
        log_likelihood=fit.log_likelihood,
        log_likelihood_without_frailty=fit.log_likelihood_without_frailty,
    )


def hold_out(sample: Sample, held: Bools, frailty: Frailty, seed: int, notes: Notes) -> Validation | None:
    """Fit again without the `held` rows, and test on them."""
    train, test = sample[~held], sample[held]
    if test.restored.sum() < FEWEST:
        notes.warn(f"Restoration times are not validated: under {FEWEST} restored outages can be held out.")
        return None
    if stuck := train.never_restored():
        train = train[~np.logical_or.reduce(list(stuck.values()))]
    try:
        model = fit_model(train, frailty, {}, QuietNotes())
    except InputError as error:
        notes.warn(f"Restoration times are not validated. Without the held-out rows, {error}")
        return None
    for term in model.regression.terms:
        unseen = int(term.known(test.rows[term.name]).isna().sum())
        if unseen:
            notes.default(f"{unseen:,} held-out rows have a new level of '{term.name}'; the average level stands in.")
    validation = validate(model._lifetimes(test.rows), test.hours, test.restored, seed)
    validation.warn_if_poor("Predicted restoration times", notes)
    return validation


def choose_held(starts: pd.Series, share: float, seed: int) -> Bools:
    """The latest rows, as a forecast would meet them; without start times, rows at random."""
    order = starts.rank(method="first").to_numpy()
    if starts.isna().any():
        order = np.random.default_rng(seed).permutation(len(starts)) + 1
    return np.asarray(order > (1 - share) * len(starts))


def curves(model: RecoveryModel, sample: Sample) -> pd.DataFrame:
    """Recoverability and recovery rate at the average covariates, and the share of all outages restored."""
    grid, shape = time_grid(sample.hours), model.regression.shape
    typical = model.regression.scale(pd.DataFrame(index=[0]))
    observed = ObservedDurations(sample.hours, sample.restored)
    table = pd.DataFrame({"hours": grid, "observed": 1 - observed.survival_at(grid)})
    table["fitted"] = model._lifetimes(sample.rows).mean_within(grid)
    for name, theta in (("conditional", 0.0), ("marginal", model.theta)):
        lifetimes = Lifetimes(typical, shape, theta)
        table[name], table[f"{name}_rate_per_hour"] = lifetimes.within(grid), lifetimes.rate(grid)
    return table


def restoration_times(model: RecoveryModel, sample: Sample, by: pd.Series, within: Sequence[float]) -> pd.DataFrame:
    """What the model predicts for the mix of outages that each value of `by` has had."""
    known = by.notna().to_numpy()
    codes, labels = pd.factorize(by[known], sort=True)
    table: dict[str, Any] = {"outages": np.bincount(codes)}
    lifetimes, codes = model._lifetimes(sample.rows[known]).thinned(codes)
    count = np.bincount(codes)
    table |= {f"p{share}_hours": lifetimes.pooled_quantile(share / 100, codes) for share in (50, 90)}
    table["mean_hours"] = np.bincount(codes, lifetimes.capped_mean(model.longest_hours)) / count
    table |= {f"restored_within_{hours:g}h": np.bincount(codes, lifetimes.within(hours)) / count for hours in within}
    return pd.DataFrame(table, index=labels)

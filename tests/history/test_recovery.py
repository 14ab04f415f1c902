import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import gridres_geo as gg
from gridres_geo.history.lifetimes import Lifetimes
from gridres_geo.history.validation import validate
from tests.history.logs import SHAPE, TRUTH, durations, failures, notes_of


def fit(table, **options):
    return gg.fit_recovery(
        table, **{"duration": "hours", "event": "done", "covariates": "x,site", "holdout": 0} | options
    )


@pytest.fixture(scope="module")
def large():
    table = durations(6000, 150)
    return table, fit(table, group="crew", holdout=0.25)


def test_kidney_from_the_command_line(gridres, data):
    flags = ["--duration", "time", "--event", "status", "--covariates", "age,sex", "--group", "id"]
    summary = gridres("fit", "recovery", data / "kidney" / "kidney.csv", *flags)["recovery"]
    assert [summary[key] for key in ("log_likelihood", "theta", "shape")] == pytest.approx(
        [-332.188, 0.51, 1.216], abs=5e-4
    )
    assert [summary["coefficients"][name] for name in ("age", "sex")] == pytest.approx([-0.00585, 1.573], rel=1e-3)


def test_simulated_parameters_and_frailties_come_back(large):
    table, result = large
    found = result.coefficients.set_index("term")
    assert (abs(found["coefficient"] - pd.Series(TRUTH)) < 3 * found["se"]).all()
    assert [result.summary["shape"], result.summary["theta"]] == pytest.approx([SHAPE, 0.5], abs=0.1)
    groups = result.frailties.join(table.groupby("crew")["frailty"].first().rename("true"), on="group")
    assert groups["frailty"].corr(groups["true"]) > 0.93
    assert groups["true"].between(groups["low"], groups["high"]).mean() > 0.88


def test_a_true_model_is_calibrated_on_held_out_rows(large):
    _, result = large
    figures = result.summary["validation"]
    assert [figures[key] for key in ("within_p50", "within_p90", "coverage_80")] == pytest.approx(
        [0.5, 0.9, 0.8], abs=0.04
    )
    assert figures["rows"] == 1500 and figures["concordance"] > 0.68
    assert (result.curves["fitted"] - result.curves["observed"]).abs().max() < 0.02
    assert not result.notes.texts("warning")


def test_concordance_counts_pairs():
    rng = np.random.default_rng(0)
    scale, ended = rng.lognormal(size=200), rng.random(200) < 0.8
    hours = scale * rng.exponential(size=200)
    pairs = ended[:, None] & (hours[:, None] < hours)
    assert validate(Lifetimes(scale, 1.0), hours, ended).concordance == pytest.approx(
        (scale[:, None] < scale)[pairs].mean()
    )


def test_the_latest_outages_are_held_out_so_a_drift_shows():
    log, _ = failures()
    late = log["start"] > log["start"].quantile(0.75)
    log.loc[late, "end"] += 2 * (log["end"] - log["start"])
    result = gg.fit_recovery(log)
    assert result.summary["validation"]["within_p50"] < 0.25
    assert "poorly calibrated" in notes_of(result, "warning")


def test_a_groups_prediction_integrates_over_its_frailty():
    table = durations()
    model = fit(table, group="crew").model
    values, shape = [item.value for item in model.regression.coefficients.values()], model.regression.shape
    own = table[table["crew"] == "C3"]
    hazard = (own["hours"] / np.exp(values[0] + values[1] * own["x"] + values[2] * (own["site"] == "rural"))) ** shape

    def weight(z, extra):
        return (
            stats.gamma.pdf(z, 1 / model.theta, scale=model.theta)
            * z ** own["done"].sum()
            * np.exp(-z * (hazard.sum() + extra))
        )

    row = model.predict(x=2, site="town", crew="C3", within_hours=6).iloc[0]
    for hours, share in ((6, row["restored_within_6h"]), (row["p50_hours"], 0.5), (row["p90_hours"], 0.9)):
        extra = (hours / np.exp(values[0] + 2 * values[1])) ** shape
        still_out, total = (integrate.quad(weight, 0, 20, args=(e,), epsabs=0)[0] for e in (extra, 0))
        assert 1 - still_out / total == pytest.approx(share, abs=1e-6)


def test_base_level_changes_the_coefficients_but_not_the_fit():
    table = durations()
    usual, chosen = fit(table).summary, fit(table, base="site=RURAL").summary
    assert chosen["coefficients"]["site=town"] == pytest.approx(-usual["coefficients"]["site=rural"], abs=1e-6)
    assert chosen["log_likelihood"] == pytest.approx(usual["log_likelihood"])
    coded = fit(table.assign(site=np.where(table["site"] == "rural", 7, 3)), categorical="site").summary
    assert coded["coefficients"]["site=7"] == pytest.approx(usual["coefficients"]["site=rural"])


def test_collinear_terms_are_dropped_by_name():
    table = durations().assign(one=1.0, road=lambda t: t["site"].map({"rural": "dirt", "town": "paved"}))
    result = fit(table, covariates="x,site,road,one")
    assert "collinear with earlier covariates: road=dirt, one" in notes_of(result, "warning")
    assert result.summary["coefficients"] == pytest.approx(fit(table).summary["coefficients"])


def test_unusable_rows_are_counted_by_reason():
    table = durations().astype({"done": float})
    table.loc[:1, ["hours", "done"]] = 0, 1
    table.loc[2:4, "hours"], table.loc[5, "hours"], table.loc[6:9, "x"] = -1, np.nan, np.nan
    table.loc[10, "done"], table.loc[11:12, ["site", "done"]] = np.nan, ("island", 0)
    summary = fit(table).summary
    assert summary["left_out"] == {
        "zero duration": 2,
        "negative duration": 3,
        "no duration": 1,
        "no value of 'x'": 4,
        "no value in 'done'": 1,
        "none with site=island has been restored": 2,
    }
    assert summary["log_likelihood"] == pytest.approx(fit(table[13:]).summary["log_likelihood"])


def test_predictions_refuse_unseen_levels_and_tell_of_gaps(large):
    model = large[1].model
    with pytest.raises(gg.InputError, match="'site' has levels that the model never saw: moon"):
        model.predict(x=1, site="moon")
    with pytest.raises(gg.InputError, match="no covariate 'sight'"):
        model.predict(sight="town")
    with pytest.warns(gg.GridresWarning, match="'x' is not given"):
        average = model.predict(site="town")
    pd.testing.assert_frame_equal(average, model.predict(site="town", x=large[0]["x"].mean()))
    with pytest.warns(gg.GridresWarning, match="outside the fitted range"):
        model.predict(site="town", x=40)
    with pytest.warns(gg.GridresWarning, match="never saw crew new"):
        pd.testing.assert_frame_equal(model.predict(site="town", x=1, crew="new"), model.predict(site="town", x=1))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[:6], {}, "too many terms for its rows"),
        (lambda t: t.assign(hours=2.0), {}, "did not converge: every restored outage has the same duration"),
        (lambda t: t.assign(hours=np.exp(t["x"])), {}, "did not converge"),
        (lambda t: t.assign(x=(1.0 - t["done"]) * (t.index < 50)), {}, "did not converge: the effect of 'x' grows"),
        (lambda t: t.assign(done=0), {}, "no outage has been restored"),
        (lambda t: t.assign(done=t["done"] + 1), {}, "'2' not understood as event"),
        (lambda t: t.assign(censored=t["done"]), {"event": "censored"}, "must be 1 for restored"),
        (lambda t: t.assign(hours=-1), {}, r"no row left to fit: negative duration \(600\)"),
        (lambda t: t.assign(site=t.index.map("S{}".format)), {}, "600 levels"),
        (lambda t: t.assign(crew="A"), {"group": "crew"}, "has one value"),
        (lambda t: t, {"covariates": "sight"}, "no column 'sight'. Did you mean 'site'"),
        (lambda t: t, {"base": "site=moon"}, "no level 'moon'"),
        (lambda t: t, {"group": "site"}, "is also the group"),
        (lambda t: t, {"frailty": "shared"}, "needs groups"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(gg.InputError, match=message):
        fit(change(durations()), **options)


def test_a_thin_fit_warns():
    assert "under ten each" in notes_of(fit(durations()[:30], frailty="none"), "warning")


def test_default_covariates_and_the_weather_of_the_day():
    log, weather = failures()
    wind = weather.set_index("date")["wind_kmh"].reindex(log["start"].dt.normalize()).to_numpy()
    log["end"] = log["start"] + (log["end"] - log["start"]) * np.exp(0.02 * wind)
    found = gg.fit_recovery(log, weather, holdout=0).coefficients.set_index("term")
    assert list(found.index) == ["intercept", "cause_group=atmospheric", "cause_group=environmental", "wind_kmh"]
    assert found.at["wind_kmh", "low"] < 0.02 < found.at["wind_kmh", "high"]


def test_feeders_are_the_default_group_unless_they_are_a_covariate():
    log = failures(days=60)[0].assign(circuit=lambda t: t.index % 4)
    assert gg.fit_recovery(log, holdout=0).model.group == "feeder"
    assert gg.fit_recovery(log, covariates="circuit", holdout=0).model.frailty == "individual"

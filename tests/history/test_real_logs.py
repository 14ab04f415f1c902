"""The example studies, run on the untouched files. The held-out figures are those of docs/outage-history.md."""

import pandas as pd
import pytest

import gridres_geo as gg
from gridres_geo.sample import history
from gridres_geo.sample.island import make_island
from tests.conftest import ROOT

KEYS = ("concordance", "within_p50", "within_p90", "coverage_80")


def figures(validation):
    return [validation[key] for key in KEYS if validation[key] is not None]


def test_bc_hydro(gridres, data):
    summary = gridres("run", ROOT / "examples" / "bchydro.toml")
    failures, recovery = summary["failures"], summary["recovery"]
    raw = pd.read_csv(data / "outages" / "bchydro_2023.csv", parse_dates=["dateOff", "last_seen"])
    raw = raw[(raw["regionName"] == "Lower Mainland") & (raw["dateOff"] >= "2023-01-01 08:00Z")]
    assert failures["failures"] == recovery["outages"] == len(raw)
    assert recovery["p50_hours"] == pytest.approx((raw["last_seen"] - raw["dateOff"]).median().seconds / 3600, rel=0.1)
    assert failures["weather"]["all"]["coefficients"]["wind_kmh"] == pytest.approx(-0.025, abs=0.001)
    assert figures(failures["validation"]["all"]) == pytest.approx([0.605, 0.609, 0.916, 0.854], abs=0.005)
    assert figures(recovery["validation"]) == pytest.approx([0.616, 0.473, 0.891, 0.768], abs=0.005)


def test_aneel(gridres, data):
    summary = gridres("run", ROOT / "examples" / "aneel.toml")
    failures, recovery = summary["failures"], summary["recovery"]
    raw = pd.read_csv(data / "outages" / "aneel_2024_01.csv", sep=";", encoding="latin1")
    orders = raw.loc[raw["SigAgente"].str.strip() == "ELETROACRE", "NumOrdemInterrupcao"].nunique()
    assert orders <= failures["failures"] < 1.01 * orders  # A few orders cover separate interruptions.
    assert recovery["outages"] + sum(recovery["left_out"].values()) == len(raw)
    assert figures(failures["validation"]["all"]) == pytest.approx([0.515, 0.925, 0.869], abs=0.005)
    assert figures(recovery["validation"]) == pytest.approx([0.617, 0.538, 0.894, 0.855], abs=0.005)


def test_the_synthetic_log_returns_what_was_put_in(tmp_path):
    (tmp_path / "study.toml").write_text(history.write(make_island(2000), tmp_path))
    results = gg.run_study(tmp_path / "study.toml")
    wind = results["failures"].coefficients.set_index(["cause", "term"]).loc["atmospheric", "wind_kmh"]
    assert wind["coefficient"] == pytest.approx(-history.CAUSES["Wind or lightning"][1] / 10, abs=3 * wind["se"])
    assert results["recovery"].summary["shape"] == pytest.approx(history.SHAPE, rel=0.1)
    assert results["recovery"].summary["censored"] > 0

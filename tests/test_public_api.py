"""What `help()`, an editor and mypy see."""

import inspect
import pydoc
import re
import subprocess
import sys

import pytest

import gridres_geo as gg
from gridres_geo.analyses import ANALYSES
from gridres_geo.write_stub import COMMAND, STUB, stub_text
from tests.conftest import ROOT
from tests.grids import chain, said

PUBLIC = [getattr(gg, name) for name in gg.__all__]
FUNCTIONS = [value for value in PUBLIC if inspect.isfunction(value)]
FUNCTIONS += [getattr(module, name) for module in PUBLIC if inspect.ismodule(module) for name in module.__all__]

CORRECT = """\
from datetime import date, datetime
from pathlib import Path
from typing import assert_type

import numpy as np
import pyproj

import gridres_geo as gg
from gridres_geo import markov

poles = {"path": "poles.csv", "crs": 2285, "columns": {"id": "TAG"}}
tiles = [Path("a.tif"), Path("b.tif")]
net: gg.Network = gg.read_network(["a.shp", Path("b.shp")], supports=poles, dem=tiles, sources=None, crs=4326)
net = gg.from_networkx(gg.to_networkx(gg.read_network(net.lines)), net.crs, span_m=50)
storm = gg.assess_storm(net, category=3, recovery="linear", modes=[{"asset": "tower", "base_days": 4}])
gg.assess_storm(gg.read_network("a.shp", crs=pyproj.CRS(4326)), category=np.int64(3))
print(storm.scenarios, gg.__version__)
assert_type(gg.assess_storm(net, gg.read_track("maria.txt"), checkpoint="kept"), gg.StormResult)
assert_type(gg.assess_storm(net, "hurdat2.txt", storm="Maria 2017"), gg.StormResult)
assert_type(gg.assess_storm(net, "hurdat2.txt", years=50), gg.StormResult | gg.CatalogueResult)
waves = gg.fit_heatwaves("faults.csv", series=["weather.csv", "load.csv"], start="2015-01-01", end=date.today())
rates = gg.fit_rates("faults.csv", net, heatwaves=waves, covariates=["age", "joints"])
heat = gg.assess_heat(net, rates_model=rates.model, tie="K33:K53,K1:K2")
recovery = gg.fit_recovery("log.csv", since=date.today(), base={"cause": "tree"}, within_hours=[1, 4.5])
gg.fit_failures("log.csv", "weather.csv", weather_causes="all,urban").model.predict(wind_kmh=60)
gg.load_model("fogliatto-all").predict(wind_kmh=60)
gg.assess_storm(net, category=1, repair_model=gg.load_model("recovery_model.json"))
gg.schedule_crews(net, storm.scenario(0), repair_model=recovery.model, start=datetime.now(), ties=False)
measures = ["underground", "add_tie"]
saved: Path = gg.plan_hardening(storm, heat, budget=1e6, measures=measures).save("out")
chance: float = gg.fragility.pole_failure(50, age_years=20)
gg.rte.recovery_days(gg.rte.repair_hours("pole", [0, 500.5]) / 12, chance, crews=2)
markov.yearly_double_failure_rate([[0.1, 0.2], [0.3, 0.1]], heat_days=30).round(3)
changed = gg.assess_storm(net.replace(supports=net.supports, changes="changes.gpkg"), category=3)
gg.compare(gg.load_results(saved), changed).plot("p_fail_change").set_title(changed.explore().get_name())
gg.run_study(gg.write_sample("island"))["storm"].scenarios
"""
MISTAKES = {
    "gg.asess_storm(net)": 'no attribute "asess_storm"',
    "gg.assess_storm(net, catgory=3)": "catgory",
    'gg.assess_storm(net, category="x")': "No overload variant",
    'gg.assess_storm(net, category=3, recovery="liner")': "No overload variant",
    "gg.assess_storm(net, category=3).scenarois": 'no attribute "scenarois"',
    "gg.assess_heat(net, heat_dais=3)": 'did you mean "heat_days"',
    "gg.fragility.pole_failure(50, age=5)": 'Unexpected keyword argument "age"',
    "gg.plan_hardening(gg.assess_heat(net))": 'Missing named argument "budget"',
}


def test_the_stub_is_up_to_date():
    is_current = STUB.read_text(encoding="utf-8") == stub_text()
    assert is_current, f"{STUB.name} is stale. Run: {COMMAND}"


def test_mypy_passes_a_correct_script_and_finds_each_mistake(tmp_path):
    (tmp_path / "correct.py").write_text(CORRECT)
    (tmp_path / "misspelt.py").write_text(
        "\n".join(['import gridres_geo as gg; net = gg.read_network("a")', *MISTAKES])
    )
    command = [sys.executable, "-m", "mypy", "--strict", tmp_path / "correct.py", tmp_path / "misspelt.py"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    errors = re.findall(r"(\w+\.pyi?):(\d+): error: (.*)", printed.stdout)
    assert {file for file, _, _ in errors} == {"misspelt.py"}, printed.stdout + printed.stderr
    for line, (code, expected) in enumerate(MISTAKES.items(), 2):
        assert any(int(number) == line and expected in text for _, number, text in errors), code


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_function_shows_and_documents_each_argument(function):
    text = inspect.getdoc(function)
    assert re.search(r"\nParameters\n-+\n.*\nReturns\n-+\n.*\nExamples\n-+\n.*>>> ", text, re.DOTALL)
    documented = re.findall(r"\w+", " ".join(re.findall(r"^([\w*, ]+) : ", text, re.MULTILINE)))
    arguments = inspect.signature(function).parameters
    assert sorted(documented) == sorted(arguments)
    assert all(each.annotation is not each.empty and each.kind != each.VAR_KEYWORD for each in arguments.values())


def test_every_option_is_a_keyword_with_its_default():
    shown = {(name, repr(each.default)) for f in FUNCTIONS for name, each in inspect.signature(f).parameters.items()}
    for analysis in ANALYSES.values():
        for name, field in analysis.options.model_fields.items():
            if name not in ("damage", "scenario"):  # In Python the damage is required, and may be a scenario.
                assert (name, repr(inspect.Parameter.empty if field.is_required() else field.default)) in shown
    text = pydoc.render_doc(gg.assess_storm, renderer=pydoc.plaintext)
    assert "control_hours : float, default 720.0\n        Period over which resilience is measured. Unit: h." in text
    words = " ".join(text.split())
    assert "Keys: near_hours, far_hours, far_hours_unresourced, far_m; see docs/storm.md." in words
    assert "Keys: asset, name, " in words and "Keys: assets, column, " in words


def test_a_default_that_is_passed_counts_as_given():
    storm = gg.assess_storm(chain(3), category=1, sweep="no", scenarios=2)
    assert "once in 10 years" in said(gg.plan_hardening(storm, budget=1e4), "default")
    assert "once in 10 years" not in said(gg.plan_hardening(storm, budget=1e4, return_years=10.0), "default")


def test_a_misspelt_keyword_gets_a_suggestion():
    with pytest.raises(gg.InputError, match="Did you mean 'category'"):
        gg.assess_storm(chain(3), catgory=3)


def test_importing_loads_nothing_heavy():
    code = "import sys, gridres_geo as gg; dir(gg); print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"

"""The real desktop under Xvfb. One QGIS plays all the scenes of a module in `desktop/`; each is reported as a test."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

from gridres_geo import __version__
from gridres_geo.analyses import ANALYSES
from gridres_geo.cli import main
from gridres_geo.report.content import number
from gridres_geo.report.styles import RAMP
from gridres_geo.study import read_study
from tests.conftest import tool

from .conftest import HERE, ROOT, Qgis, scenes

ACRONYM = r" \((RTE|TMSR)\)"  # The panel leaves these to tooltips.


@pytest.fixture(scope="session", autouse=True)
def tools():
    tool("qgis")
    tool("xvfb-run")


@pytest.fixture(scope="module")
def rich(study):
    """A study that uses all that the form has no widget for."""
    return Path(shutil.copy(HERE / "rich_study.toml", study.parent))


@pytest.fixture(scope="module")
def on_sample(tmp_path_factory, archive, study, reference, rich):
    headlines = json.loads((reference / "summary.json").read_text(encoding="utf-8"))["headlines"]
    qgis = Qgis(tmp_path_factory.mktemp("sample_home"), archive, installed=False)
    return qgis, qgis.desktop(
        "sample",
        study=study,
        rich=rich,
        reference=reference,
        analyses=[name for name in ANALYSES if name != "compare"],
        ramp=RAMP,
        figures=[
            f"{re.sub(ACRONYM, '', x['label'])} {number(x['value'])}"
            for part in headlines.values()
            for x in part["figures"]
        ],
    )


@pytest.fixture(scope="module")
def on_own_layers(tmp_path_factory, archive, study):
    return Qgis(tmp_path_factory.mktemp("own häme"), archive).desktop("own_layers", dem=study.with_name("dem.tif"))


@pytest.fixture(scope="module")
def setting_up(tmp_path_factory, archive):
    qgis = Qgis(tmp_path_factory.mktemp("new_home"), archive, engine="")
    command = Path(sys.executable).with_name("gridres")
    return qgis.desktop("set_up", version=__version__, python=sys.executable, command=command)


@pytest.fixture(scope="module")
def in_tutorial(tmp_path_factory, archive):
    return Qgis(tmp_path_factory.mktemp("tutorial_home"), archive).desktop("tutorial")


@pytest.fixture(scope="module")
def on_real_data(tmp_path_factory, archive):
    mux, puerto_rico = (ROOT / "examples" / f"{name}.toml" for name in ("mux", "puerto_rico"))
    files = [read_study(path).analyses["network"].lines[0].path.resolve() for path in (mux, puerto_rico)]
    if not all(file.exists() for file in files):
        pytest.skip("the public data of the examples is not here")
    out = tmp_path_factory.mktemp("mux")
    assert main(["run", str(mux), "--out", str(out), "--progress", "none"]) == 0
    qgis = Qgis(tmp_path_factory.mktemp("real_home"), archive)
    return qgis.desktop("real_data", mux=files[0], reference=out, puerto_rico=puerto_rico)


@pytest.mark.parametrize("scene", scenes("sample"))
def test_sample(on_sample, scene):
    on_sample[1].check(scene)


def test_saved_studies_mean_the_same_to_the_engine(on_sample, study, rich):
    for before, after in ((study, study.with_name("saved.toml")), (rich, on_sample[0].home / "rich_saved.toml")):
        before, after = read_study(before), read_study(after)
        assert after.title == before.title
        assert _resolved(after) == _resolved(before)


def _resolved(study):
    tables = {name: options.model_dump() for name, options in study.analyses.items()}
    return json.dumps(
        tables, sort_keys=True, indent=1, default=lambda x: str(x.resolve()) if isinstance(x, Path) else repr(x)
    )


@pytest.mark.parametrize("scene", scenes("own_layers"))
def test_own_layers(on_own_layers, scene):
    on_own_layers.check(scene)


@pytest.mark.parametrize("scene", scenes("set_up"))
def test_set_up(setting_up, scene):
    setting_up.check(scene)


@pytest.mark.parametrize("scene", scenes("tutorial"))
def test_tutorial(in_tutorial, scene):
    in_tutorial.check(scene)


@pytest.mark.parametrize("scene", scenes("real_data"))
def test_real_data(on_real_data, scene):
    on_real_data.check(scene)


def test_qgis_closes_cleanly(on_sample, on_own_layers, setting_up, in_tutorial):
    for outcomes in (on_sample[1], on_own_layers, setting_up, in_tutorial):
        assert outcomes.status == 0, outcomes.log

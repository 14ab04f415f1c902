import gc
import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gridres_geo.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # As the command does, for speed.

ROOT = Path(__file__).parent.parent


def tool(*names):
    """The first of these programs on the path. Without one the test skips, but in CI it fails."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("GRIDRES_REQUIRE_TOOLS") else pytest.skip)(f"{names[-1]} is not installed")
    return found


@pytest.fixture(scope="session")
def data():
    """The folder of real inputs, which are not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real inputs are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def sample():
    return ROOT / "sample_gis"


@pytest.fixture
def gridres(tmp_path, capsys):
    """Run a command into tmp_path/out. Returns the summary, or with `fails=True` the one-line error."""

    def run(*words, fails=False):
        capsys.readouterr()
        status = main([*map(str, words), "--out", str(tmp_path / "out")])
        errors = capsys.readouterr().err
        assert status == (2 if fails else 0), errors
        if fails:
            assert errors.startswith("Error: ") and errors.count("\n") == 1, errors
            return errors
        return json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))

    return run

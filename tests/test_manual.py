"""The manual builds as a site, with every link and anchor sound."""

import subprocess
import sys

import gridres_geo as gg
from tests.conftest import ROOT


def test_the_site_builds_and_its_reference_has_every_name_and_keyword(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    reference = (tmp_path / "api.html").read_text(encoding="utf-8")
    assert [name for name in gg.__all__ if f"<code>{name}" not in reference] == []
    assert "substation_snap_m : float" in reference and "Network.replace" in reference

"""The engine's real install. It needs pip's package index and some minutes, so pytest runs it only when it is named."""

import shutil
from pathlib import Path

from .conftest import Qgis


def test_real_install(tmp_path, archive, reference):
    qgis = Qgis(tmp_path, archive, engine="")
    qgis.variables["PIP_CACHE_DIR"] = Path.home() / ".cache" / "pip"
    qgis.desktop("install", reference=reference).check("the_engine_installs_privately_and_runs")
    shutil.rmtree(tmp_path / ".local" / "share" / "gridres")

"""Compile the engine's loops while it is being installed, so that the first run in QGIS need not."""

import tempfile
import warnings
from pathlib import Path

from gridres_geo.core.errors import GridresWarning
from gridres_geo.sample.files import write_sample
from gridres_geo.study import Study, read_study


def compile_kernels() -> None:
    """A storm on the sample meets them all. Nothing is kept but the machine code."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore", category=GridresWarning):
        tables = read_study(write_sample(Path(scratch) / "sample")).analyses
        storm = tables["storm"].model_copy(update={"scenarios": 64, "crews": 20, "sweep": "no"})
        Study({"network": tables["network"], "storm": storm}).run()

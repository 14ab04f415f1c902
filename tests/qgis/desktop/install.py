"""The engine's real install, from the zip's source and pip's package index."""

import sysconfig
from pathlib import Path

import stage
from qgis.core import Qgis
from stage import GIVEN, HOME, messages, panel, press


def scene_the_engine_installs_privately_and_runs():
    def packages():
        return {path for key in ("purelib", "platlib") for path in Path(sysconfig.get_path(key)).glob("*")}

    before = packages()
    panel().setUserVisible(True)
    stage.settle()
    press("Install engine")
    assert messages() == ["The engine is installed."]
    assert str(HOME / ".local" / "share" / "gridres" / "engine") in panel().engine_box.note.text()
    assert packages() == before and not (HOME / ".local" / "lib").exists()
    press("Load sample")
    press("Check network")
    assert not messages(Qgis.MessageLevel.Critical)
    assert stage.summary()["network"]["spans"] == stage.summary(GIVEN["reference"])["network"]["spans"]

"""The parts that need no QGIS: places and environments on each system, and processes."""

import os
import sys
import threading
from pathlib import Path

import pytest

from gridres_geo.report.content import number
from qgis_plugin import interface
from qgis_plugin.engine import Engine
from qgis_plugin.places import Places
from qgis_plugin.process import Cancelled, Failure, Watch, clean_environment, run


def program(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)
    return path


def test_qgis_leaves_the_engines_environment_on_windows():
    inside = {
        "OSGEO4W_ROOT": r"C:\PROGRA~1\QGIS34~1",
        "QGIS_PREFIX_PATH": "C:/PROGRA~1/QGIS34~1/apps/qgis",
        "PATH": r"C:\PROGRA~1\QGIS34~1\apps\qt5\bin;c:\progra~1\qgis34~1\bin;C:\WINDOWS\system32",
        **dict.fromkeys(["PYTHONHOME", "PythonPath", "PROJ_LIB", "GDAL_DATA", "QT_PLUGIN_PATH"], "QGIS's"),
        "HTTPS_PROXY": "kept",
    }
    clean = clean_environment(inside, "win32")
    assert clean["PATH"] == r"C:\WINDOWS\system32" and clean["HTTPS_PROXY"] == "kept"
    assert "QGIS's" not in clean.values() and not {"QGIS_PREFIX_PATH", "OSGEO4W_ROOT"} & set(clean)


def test_windows_places(tmp_path):
    local = tmp_path / "Zoë Smith" / "Local"
    places = Places("win32", {"LOCALAPPDATA": str(local), "PATH": ".;"}, tmp_path)
    python = program(local / "Programs" / "Python" / "Python312" / "python.exe")
    command = program(python.parent / "Scripts" / "gridres.exe")
    assert places.pythons() == [python] and places.engines() == [command]
    private = program(local / "gridres" / "engine" / "Scripts" / "python.exe")
    assert places.engines() == [private, command]


def test_macos_places(tmp_path):
    places = Places("darwin", {"PATH": f"/usr/bin:{tmp_path}"}, tmp_path)
    newest, proven = program(tmp_path / "python3.14"), program(tmp_path / "python3.12")
    assert places.private_python() == tmp_path / "Library/Application Support/gridres/engine/bin/python"
    assert places.pythons().index(proven) < places.pythons().index(newest)
    assert Path("/usr/bin/python3") not in places.pythons()


@pytest.mark.skipif(sys.platform == "win32", reason="signals")
def test_cancel_ends_a_program_that_ignores_interrupts():
    code = "import os, signal, time; signal.signal(signal.SIGINT, signal.SIG_IGN); print(os.getpid()); time.sleep(600)"
    started, lines = threading.Event(), []
    with pytest.raises(Cancelled):
        run([sys.executable, "-c", code], Watch(started.is_set), heard=lambda line: (lines.append(line), started.set()))
    with pytest.raises(ProcessLookupError):
        os.kill(int(lines[0]), 0)


def test_a_crash_is_one_line_with_its_traceback_kept_for_the_log():
    with pytest.raises(Failure, match=r"stopped unexpectedly \(status 1\): TypeError: .*") as caught:
        Engine(Path(sys.executable)).ask("read", Watch(), nonsense=1)
    assert "Traceback" in caught.value.details and "\n" not in str(caught.value)


@pytest.mark.parametrize("value", [None, 0, 12, 0.81684, 99.96, 27392.4, -1500.5, 2.5e-7])
def test_figures_read_as_in_the_report(value):
    assert interface.number(value) == number(value)

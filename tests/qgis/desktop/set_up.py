"""A first start with no engine, and each way in which getting one may go."""

import os
import socket
from contextlib import contextmanager

import stage
from qgis.core import Qgis
from stage import GIVEN, HOME, messages, panel, press

CRITICAL = Qgis.MessageLevel.Critical
PRIVATE = HOME / ".local" / "share" / "gridres" / "engine"


@contextmanager
def variables(**values):
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def script(name, text):
    path = HOME / "bin" / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def scene_without_an_engine_the_panel_offers_to_install_one():
    stage.iface.mainWindow().setGeometry(0, 0, 1440, 900)
    panel().setUserVisible(True)
    stage.settle()
    assert (
        panel().engine_box.note.text().startswith("No engine was found.")
        and panel().buttons["Install engine"].isVisible()
    )
    stage.screenshot("no-engine", panel())
    press("Load sample")
    assert "Press Install engine" in messages(CRITICAL)[0]


def scene_an_engine_of_another_version_is_refused():
    older = script("gridres", """echo '{"version": "0.0.1"}'""")
    press("Load sample")
    older.unlink()
    assert f"{older} is version 0.0.1, but this plugin needs {GIVEN['version']}" in messages(CRITICAL)[0]


def scene_no_suitable_python():
    script("python3", "echo it is Python 3.9 >&2; exit 1")
    with variables(PATH=str(HOME / "bin")):
        press("Install engine")
    assert messages(CRITICAL)[0].startswith("No suitable Python was found. Install 64-bit Python 3.11 or later")


def scene_no_network():
    with socket.socket() as deaf:  # A port of our own, on which nothing listens.
        deaf.bind(("127.0.0.1", 0))
        index = f"http://127.0.0.1:{deaf.getsockname()[1]}/simple"
        only = {
            "PIP_INDEX_URL": index,
            "PIP_EXTRA_INDEX_URL": index,
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_FIND_LINKS": "",
        }
        with variables(**only, no_proxy="127.0.0.1"):
            press("Install engine")
    assert messages(CRITICAL)[0].startswith("The Python package index could not be reached")
    assert not PRIVATE.exists()


def scene_a_cancelled_install_leaves_the_earlier_environment():
    (PRIVATE / "earlier").mkdir(parents=True)
    press("Install engine", then_wait=False)
    stage.wait((PRIVATE / "bin").exists)
    stage.iface.newProject(False)
    assert panel().engine_box.note.text().startswith("The engine is being installed") and not messages()
    press("Cancel")
    assert panel().engine_box.note.text().startswith("The engine at")
    assert sorted(PRIVATE.parent.rglob("*")) == [PRIVATE, PRIVATE / "earlier"]
    assert not stage.engine_processes() and not messages()


def scene_an_installed_command_is_found():
    (HOME / "bin" / "gridres").symlink_to(GIVEN["command"])
    panel().engine_box.look()
    stage.settle()
    (HOME / "bin" / "gridres").unlink()
    assert panel().engine_box.note.text() == f"Engine {GIVEN['version']}: {HOME / 'bin' / 'gridres'}"
    assert not panel().engine_box.isVisible()


def scene_a_python_can_be_chosen():
    stage.click(panel().engine_toggle)
    stage.answer_dialog(GIVEN["python"])
    press("Choose…")
    assert panel().engine_box.note.text() == f"Engine {GIVEN['version']}: {GIVEN['python']}"
    assert not panel().activity.isVisible()

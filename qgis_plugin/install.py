"""Install the engine that the zip carries into a private environment. No Qt here."""

from __future__ import annotations

import re
import shutil
from contextlib import suppress
from pathlib import Path

from .engine import Engine, find_engine
from .interface import HERE
from .places import Places
from .process import Failure, Outcome, Watch, run

OLDEST_PYTHON = (3, 11)
SOURCE = HERE / "engine_source"

_PROBE = f"""
import sys
if sys.version_info < {OLDEST_PYTHON}: sys.exit("it is Python %d.%d" % sys.version_info[:2])
if sys.maxsize < 2**32: sys.exit("it is a 32-bit Python")
import ensurepip, sqlite3, ssl, venv
"""
_ADD_AT_START = """
import pathlib, sys, sysconfig
pathlib.Path(sysconfig.get_path("purelib"), "qgis_libraries.pth").write_text(sys.stdin.read())
"""
_OFFLINE = r"NewConnectionError|ConnectTimeout|ReadTimeout|ProxyError|SSLError|Connection reset|connection broken"


def find_python(chosen: str, watch: Watch) -> Path:
    """A Python from which the environment can be made. It is not itself changed."""
    places, reasons = Places(), []
    for python in ([Path(chosen)] if chosen else []) + places.pythons():
        if python.name.lower().startswith("python") and places.private() not in python.parents:
            outcome = run([python, "-I", "-c", _PROBE], watch)
            if outcome.status == 0:
                return python
            reasons.append(f"{python}: {_last_line(outcome)}")
    raise Failure(
        "No suitable Python was found. Install 64-bit Python {}.{} or later from python.org ".format(*OLDEST_PYTHON)
        + "(on Debian or Ubuntu, the package python3-venv), or point to one with Choose. Then try again.",
        "\n".join(reasons),
    )


def make_environment(python: Path, places: Places, watch: Watch) -> None:
    """An empty environment, led to the SSL and SQLite that the Python of a Windows QGIS keeps apart."""
    _check(run([python, "-I", "-m", "venv", "--without-pip", places.private()], watch))
    libraries = python.parent.parent.parent / "bin"
    if (libraries / "o4w_env.bat").exists():
        line = f"import os; os.path.isdir({str(libraries)!a}) and os.add_dll_directory({str(libraries)!a})"
        _check(run([places.private_python(), "-I", "-c", _ADD_AT_START], watch, line))


def install_engine(chosen: str, watch: Watch) -> Engine:
    """Make the private environment anew. A failed or cancelled install leaves things as they were."""

    def heard(line: str) -> None:
        if line.startswith("Collecting "):
            watch.step(f"Fetching {re.split(r'[^A-Za-z0-9_.-]', line.split()[1])[0]}", 0)
        elif line.startswith("Installing collected"):
            watch.step("Installing the packages", 0)

    watch.step("Looking for Python", 0)
    python, places = find_python(chosen, watch), Places()
    earlier = places.private().with_name("engine.earlier")
    if places.private().exists():
        shutil.rmtree(earlier, ignore_errors=True)
        places.private().rename(earlier)
    try:
        watch.step("Making a private environment", 0)
        make_environment(python, places, watch)
        _check(run([places.private_python(), "-I", "-m", "ensurepip"], watch))
        watch.step("Reaching the package index", 0)
        # By path, never by name: on the package index that name is not ours.
        pip = [places.private_python(), "-I", "-u", "-X", "utf8", "-m", "pip", "install", "--no-user", "--no-input"]
        _check(
            run([*pip, "--prefer-binary", "--retries", "2", "--disable-pip-version-check", SOURCE], watch, heard=heard)
        )
        watch.step("Compiling the engine", 0)
        with suppress(Failure):  # The first run would then compile it, or say what is wrong.
            Engine(places.private_python()).ask("compile", watch)
    except BaseException:
        shutil.rmtree(places.private(), ignore_errors=True)
        if earlier.exists():
            earlier.rename(places.private())
        raise
    shutil.rmtree(earlier, ignore_errors=True)
    return find_engine(str(places.private_python()), watch)


def _check(outcome: Outcome) -> None:
    if outcome.status == 0:
        return
    log = outcome.output + outcome.errors
    if re.search(_OFFLINE, log):
        raise Failure(
            "The Python package index could not be reached, so the engine's dependencies were not installed. Check the "
            "network, or set your proxy or mirror in pip's configuration, and press Install engine again.",
            log,
        )
    raise Failure(f"The engine could not be installed: {_last_line(outcome)}", log)


def _last_line(outcome: Outcome) -> str:
    lines = (outcome.errors.strip() or outcome.output.strip() or f"status {outcome.status}").splitlines()
    return next((line.strip() for line in reversed(lines) if "ERROR:" in line), lines[-1])

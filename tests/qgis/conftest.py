"""A real QGIS, with the plugin installed from its zip into a scratch profile and no way to the network."""

import json
import os
import signal
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from gridres_geo.cli import main
from gridres_geo.sample.files import write_sample
from tests.conftest import tool

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
collect_ignore = ["desktop"]  # Only QGIS can import these.

PROFILE = r"""
[PythonPlugins]
{enabled}
processing=true
MetaSearch=false
db_manager=false
grassprovider=false
otbprovider=false
sagaprovider=false

[gridres]
engine={engine}

[qgis]
checkVersion=false
showTips=false

[core]
NewsFeed\httpsfeedqgisorg\disabled=true

[app]
plugin_installer\checkOnStart=false
plugin_repositories\QGIS%20Official%20Plugin%20Repository\enabled=false
news-feed\items\httpsfeedqgisorg\disabled=true

[plugins]
automatically-check-for-updates=false

[fonts]
downloadMissingFonts=false
"""


class Qgis:
    """Runs QGIS's programs with `home` as the user's home."""

    def __init__(self, home, archive, engine=sys.executable, installed=True):
        self.home, self.archive = home, archive
        profile = home / "profiles" / "default"
        (profile / "QGIS").mkdir(parents=True)
        (home / "run").mkdir(mode=0o700)
        for name in ("QGIS3.ini", "QGIS4.ini"):
            (profile / "QGIS" / name).write_text(PROFILE.format(engine=engine, enabled="gridres=true" * installed))
        if installed:
            with zipfile.ZipFile(archive) as opened:
                opened.extractall(profile / "python" / "plugins")
        # A virtual environment ahead of the system's Python crashes QGIS.
        own = {"HOME": home, "QGIS_CUSTOM_CONFIG_PATH": home, "XDG_RUNTIME_DIR": home / "run", "LANG": "C.UTF-8"}
        kept = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "XDG_", "QT_"))}
        self.variables = {**kept, **own, "PATH": f"/usr/bin:/bin:{home / 'bin'}", "PYTHONDONTWRITEBYTECODE": "1"}

    def _run(self, command, **variables):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        env = {**self.variables, **variables}
        with subprocess.Popen(command, env=env, cwd=self.home, start_new_session=True, **pipes) as process:
            try:
                return subprocess.CompletedProcess(command, None, *process.communicate(timeout=900)), process.returncode
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    def process(self, *words):
        """The status, output and errors of qgis_process. Debian 12's wrapper of it is broken."""
        done, status = self._run([tool("qgis_process.bin", "qgis_process"), *words], QT_QPA_PLATFORM="offscreen")
        return status, done.stdout, done.stderr

    def desktop(self, module, **given):
        """Run the scenes of a module in `desktop/` inside QGIS. Returns each one's traceback, or None if it passed."""
        given |= {"module": module, "home": self.home, "archive": self.archive, "folder": HERE / "desktop"}
        qgis = [tool("qgis"), "--nologo", "--noversioncheck", "--profiles-path", self.home]
        command = [
            tool("xvfb-run"),
            "-a",
            "-s",
            "-screen 0 1440x900x24",
            *qgis,
            "--code",
            HERE / "desktop" / "start.py",
        ]
        done, status = self._run(command, GRIDRES_SCENES=json.dumps(given, default=str))
        report = self.home / "scenes.json"
        outcomes = json.loads(report.read_text()) if report.exists() else {}
        return Outcomes(outcomes, f"QGIS ended with status {status}:\n{done.stderr[-4000:]}", status)


class Outcomes:
    def __init__(self, outcomes, log, status):
        self.outcomes, self.log, self.status = outcomes, log, status

    def check(self, scene):
        problem = self.outcomes.get(scene, f"The scene was not reached. {self.log}")
        if problem is not None:
            pytest.fail(problem, pytrace=False)


def scenes(module):
    """The scenes' names, read without importing their module, which only QGIS can."""
    lines = (HERE / "desktop" / f"{module}.py").read_text(encoding="utf-8").splitlines()
    return [line[len("def scene_") : line.index("(")] for line in lines if line.startswith("def scene_")]


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    command = [sys.executable, "-m", "qgis_plugin.build", "--out", tmp_path_factory.mktemp("dist")]
    return Path(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout.strip())


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A fresh sample, as QGIS writes to the GeoPackages that it opens."""
    return write_sample(tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="session")
def reference(study, tmp_path_factory):
    """The command line's results for the sample."""
    out = tmp_path_factory.mktemp("reference")
    assert main(["run", str(study), "--out", str(out), "--progress", "none"]) == 0
    return out

"""The zip, against the rules of the QGIS plugin repository and of this project."""

import ast
import configparser
import json
import subprocess
import sys
import tomllib
import zipfile

from gridres_geo import __version__
from qgis_plugin import interface
from qgis_plugin.build import LEFT_OUT, PUBLISHER, WAIVED, build
from qgis_plugin.install import OLDEST_PYTHON

from .conftest import ROOT


def metadata(archive):
    parser = configparser.ConfigParser()
    parser.optionxform = str
    with zipfile.ZipFile(archive) as opened:
        parser.read_string(opened.read("gridres/metadata.txt").decode())
    return dict(parser["general"])


def test_it_meets_the_repositorys_rules(archive):
    assert archive.stat().st_size < 25_000_000
    with zipfile.ZipFile(archive) as opened:
        files = {name: opened.read(name) for name in opened.namelist()}
    found = metadata(archive)
    assert {f"gridres/{name}" for name in ("__init__.py", "LICENSE", found["icon"])} <= set(files)
    for name, content in files.items():
        assert name.startswith("gridres/") and not any(part in name for part in ("..", "/.", ".pyc", "__pycache__"))
        assert "shell=True" not in content.decode("utf-8")  # Nor is any file binary.
    assert all(found[key] for key in ("name", "description", "about", "qgisMinimumVersion"))
    assert found["version"] == __version__


def test_bandit_finds_only_what_the_repository_lets_a_publisher_skip(archive, tmp_path):
    """The repository's bandit_rules.json turns off B404 and B411, and blocks on any other hit that is not skipped."""
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path)
        modules = sum(name.endswith(".py") for name in opened.namelist())
    command = [sys.executable, "-m", "bandit", "-q", "-r", ".", "-f", "json", "--ignore-nosec", "--skip", "B404,B411"]
    report = json.loads(subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE).stdout)
    assert not report["errors"] and len(report["metrics"]) == modules + 1
    assert not [
        (x["filename"], x["line_number"], x["test_id"]) for x in report["results"] if x["test_id"] not in WAIVED
    ]
    assert set(WAIVED) <= {"B101", "B311", "B403", "B405", "B603"}


def test_only_a_publisher_fills_in_people_and_addresses(archive, tmp_path):
    assert [metadata(archive)[key] for key in PUBLISHER] == [""] * 5
    given = {key: f"the {key}%20given" for key in PUBLISHER}
    assert metadata(build(tmp_path, given)).items() >= given.items()


def test_it_carries_the_whole_engine_but_for_clusters(archive, tmp_path):
    with zipfile.ZipFile(archive) as opened:
        project = tomllib.loads(opened.read("gridres/engine_source/pyproject.toml").decode())["project"]
        names = set(opened.namelist())
        opened.extractall(tmp_path)
    assert project["requires-python"] == ">={}.{}".format(*OLDEST_PYTHON)
    wanted = [path for path in (ROOT / "gridres_geo").rglob("*.*") if "__pycache__" not in path.parts]
    absent = {f"gridres/engine_source/{path.relative_to(ROOT).as_posix()}" for path in wanted} - names
    assert absent == {f"gridres/engine_source/gridres_geo/{LEFT_OUT}"}
    code = "from gridres_geo.storm.catalogue import run; print(run.__file__)"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path / "gridres/engine_source", capture_output=True)
    assert done.stdout.decode().startswith(str(tmp_path)), done.stderr


def test_the_plugin_is_python_39_and_imports_only_qgis_and_the_standard_library():
    for path in interface.HERE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            assert {name.split(".")[0] for name in names} <= {"qgis", *sys.stdlib_module_names} - {"tomllib"}, path

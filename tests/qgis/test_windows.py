"""Making the engine's environment from the Python of a Windows QGIS, played by a real Python with the same habits.

As OSGeo4W builds it, `ssl` and `sqlite3` load only once QGIS's `bin` folder is added with `os.add_dll_directory`. A
`sitecustomize` among its own packages does that if `OSGEO4W_ROOT` is unset; no virtual environment sees that file.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from qgis_plugin.install import find_python, make_environment
from qgis_plugin.places import Places
from qgis_plugin.process import Watch, run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-in is built from a Linux Python")

ADDS_FOLDERS = "\nimport posix\nsys.dll_folders = []\nposix.add_dll_directory = sys.dll_folders.append\n"
NEEDS_BIN = "import sys\nif {0!r} not in sys.dll_folders: raise ImportError('DLL load failed')\n"
CUSTOMIZE = "import os\nif 'OSGEO4W_ROOT' not in os.environ: os.add_dll_directory({0!r})\n"
IMPORTS = ["-I", "-c", "import sqlite3, ssl"]


@pytest.fixture
def python(tmp_path, monkeypatch):
    root, real = tmp_path / "Zoë's QGIS 3.40", Path(sysconfig.get_path("stdlib"))
    program, binaries = root / "apps" / "Python311" / "python.exe", root / "bin"
    library = program.parent / real.parent.name / real.name
    for folder in (library, binaries):
        folder.mkdir(parents=True)
    (binaries / "o4w_env.bat").touch()
    shutil.copy(Path(sys.executable).resolve(), program)
    for path in real.iterdir():
        if path.name in ("encodings", "sqlite3"):
            shutil.copytree(path, library / path.name, ignore=shutil.ignore_patterns("__pycache__"))
        elif path.name not in ("ssl.py", "site-packages", "sitecustomize.py", "__pycache__"):
            (library / path.name).symlink_to(path)
    for name, before, after in (
        ("encodings/__init__.py", "", ADDS_FOLDERS),
        ("sqlite3/__init__.py", NEEDS_BIN, ""),
        ("ssl.py", NEEDS_BIN, ""),
    ):
        (library / name).write_text(before.format(str(binaries)) + (real / name).read_text() + after, encoding="utf-8")
    own = Path(run([program, "-I", "-c", "import site; print(site.getsitepackages()[0])"], Watch()).output.strip())
    assert root in own.parents
    own.mkdir(parents=True)
    (own / "sitecustomize.py").write_text(CUSTOMIZE.format(str(binaries)), encoding="utf-8")
    monkeypatch.setenv("OSGEO4W_ROOT", str(root))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    return program


def test_qgiss_own_python_makes_an_environment_that_has_ssl_and_sqlite(python, tmp_path):
    inherited = subprocess.run([python, *IMPORTS], env=os.environ, capture_output=True, text=True)
    assert "DLL load failed" in inherited.stderr
    assert run([python, "-I", "-m", "venv", "--without-pip", tmp_path / "plain"], Watch()).status == 0
    assert "DLL load failed" in run([tmp_path / "plain" / "bin" / "python", *IMPORTS], Watch()).errors

    assert find_python(str(python), Watch()) == python
    make_environment(python, Places(), Watch())
    assert run([Places().private_python(), *IMPORTS], Watch()) == (0, "", "")

"""Build the plugin's zip: `python -m qgis_plugin.build`, from a checkout whose dependencies are installed."""

from __future__ import annotations

import argparse
import configparser
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parent
PUBLISHER = ("author", "email", "homepage", "repository", "tracker")
LEFT_OUT = "storm/catalogue/cluster.py"
"""The plugin runs nothing on a cluster, and the plugin repository allows no unpickling, which a worker must do."""
WAIVED = {
    "B101": "asserts only narrow types",
    "B311": "random numbers only search for schedules",
    "B405": "XML is written, never parsed",
    "B603": "the engine is started without a shell",
}
"""The Bandit rules to tick on the repository's upload form, which lets a publisher skip these."""


def _files(folder: Path) -> dict[str, bytes]:
    paths = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {
        name.as_posix(): path.read_bytes()
        for name, path in paths.items()
        if name.suffix != ".pyc" and not any(part == "__pycache__" or part.startswith(".") for part in name.parts)
    }


def build(folder: Path, publisher: dict[str, str]) -> Path:
    """The zip holds the plugin, the engine's description of its analyses, and the engine's source."""
    describe = [sys.executable, "-m", "gridres_geo", "bridge", "describe"]
    description = json.loads(subprocess.run(describe, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)
    metadata, text = configparser.ConfigParser(), io.StringIO()
    metadata.optionxform = str  # type: ignore[assignment, method-assign]
    metadata.read(HERE / "metadata.txt", encoding="utf-8")
    metadata["general"].update({key: value.replace("%", "%%") for key, value in publisher.items()})
    metadata["general"]["version"] = description["version"]
    metadata.write(text, space_around_delimiters=False)

    files = _files(HERE)
    del files["build.py"]
    files["metadata.txt"] = text.getvalue().encode()
    files["interface.json"] = json.dumps(description, indent=1).encode()
    files["LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files |= {
        f"engine_source/{name}": (ROOT / name).read_bytes() for name in ("pyproject.toml", "README.md", "LICENSE")
    }
    files |= {f"engine_source/gridres_geo/{name}": content for name, content in _files(ROOT / "gridres_geo").items()}
    del files[f"engine_source/gridres_geo/{LEFT_OUT}"]

    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"gridres-qgis-{description['version']}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"gridres/{name}")  # Undated, so that the same source gives the same zip.
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m qgis_plugin.build", description="Build the QGIS plugin's zip.")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="DIR", help="default: dist")
    for key in PUBLISHER:
        parser.add_argument(f"--{key}", help="for metadata.txt; the QGIS plugin repository requires it")
    arguments = vars(parser.parse_args())
    print(build(arguments["out"], {key: arguments[key] for key in PUBLISHER if arguments[key]}))
    missing = [f"--{key}" for key in PUBLISHER if not arguments[key]]
    if missing:
        print(f"It installs as it is. To publish it, also give {', '.join(missing)}.", file=sys.stderr)
    else:
        reasons = "; ".join(f"{rule} ({reason})" for rule, reason in WAIVED.items())
        print(f"On the upload form, skip these Bandit rules: {reasons}.", file=sys.stderr)


if __name__ == "__main__":
    main()

"""Install a peer from PyPI into an environment of its own, apart from ours."""

import json
import os
import subprocess
import venv
from collections.abc import Sequence
from pathlib import Path

HOME = Path(__file__).parent / ".peers"


def peer_python(name: str, *installs: Sequence[str]) -> Path:
    """The Python of `.peers/NAME`, after one `pip install` with each list of arguments. Later calls reuse it.

    For example: `peer_python("snkit", ["snkit==1.9.0", "networkx"])`.
    """
    folder = HOME / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp, wanted = folder / "installed.json", json.dumps(installs)
    if not (python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted):
        venv.create(folder, with_pip=True, clear=True)
        (HOME / ".gitignore").write_text("*\n", encoding="utf-8")
        for arguments in installs:
            subprocess.run(
                [python, "-m", "pip", "install", "-q", "--disable-pip-version-check", *arguments], check=True
            )
        stamp.write_text(wanted, encoding="utf-8")
    return python

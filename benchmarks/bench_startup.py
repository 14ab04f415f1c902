"""`gridres --help`; first runs, which compile, and later ones; a small storm against bare imports."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from grids import ENVIRONMENT, apart, measure, write_grid

FLOOR = "import geopandas, pyogrio, scipy.sparse.csgraph, matplotlib.pyplot, folium"
OURS = (
    "from gridres_geo.cli.process import tune; tune(); "
    "import gridres_geo.cli.commands, gridres_geo.network.api, gridres_geo.storm.api, gridres_geo.report.bundle, "
    "matplotlib.figure, gridres_geo.outage.ahead; gridres_geo.outage.ahead.compile_clock()"
)
"""What a storm imports, and the loading of its largest kernel."""


def python_seconds(code):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT, check=True)
    return time.perf_counter() - start


def first_and_later(label, scratch, *words):
    ENVIRONMENT["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=scratch)
    first, later = (measure(*words, "--out", scratch / "out").seconds for _ in range(2))
    print(f"| {label} | {first:.1f} s on the first run, then {later:.1f} s |", flush=True)


def main(scratch):
    print(f"| `gridres --help`, median of 9 | {median(measure('--help').seconds for _ in range(9)):.2f} s |")
    first_and_later("`gridres demo`", scratch, "demo")
    words = ("storm", *apart(write_grid, scratch / "small", "radial", 6000), "--track", scratch / "small" / "track.txt")
    first_and_later("A small storm", scratch, *words)
    runs = [
        (python_seconds(FLOOR), python_seconds(OURS), measure(*words, "--out", scratch / "out").seconds)
        for _ in range(5)
    ]
    floor, ours, storm = map(median, zip(*runs, strict=True))
    for label, seconds in (("Its imports alone", ours), ("The storm", storm)):
        print(f"| {label}, median of 5 | {seconds:.1f} s: {seconds / floor:.2f} times the floor's {floor:.1f} s |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

"""`gridres --help`; the demo on its first run (which compiles) and a later one; a small storm against bare imports."""

import os
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path
from statistics import median

from grids import apart, measure, write_grid

IMPORTS = "import geopandas, pyogrio, scipy.sparse.csgraph, matplotlib.pyplot, folium"


def small_storm(folder):
    words = ("storm", *apart(write_grid, folder, "radial", 6000), "--track", folder / "track.txt")
    storm = median(measure(*words, "--out", folder / "out").seconds for _ in range(5))
    floor = median(timeit.repeat(lambda: subprocess.run([sys.executable, "-c", IMPORTS], check=True), number=1))
    print(f"| A small storm, median of 5 | {storm:.1f} s: {storm / floor:.1f} times the {floor:.1f} s of imports |")


if __name__ == "__main__":
    print(f"| `gridres --help`, median of 9 | {median(measure('--help').seconds for _ in range(9)):.2f} s |")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NUMBA_CACHE_DIR"] = scratch
        for run in ("first", "later"):
            print(f"| `gridres demo`, {run} run | {measure('demo', '--out', f'{scratch}/out').seconds:.1f} s |")
        small_storm(Path(scratch) / "small")

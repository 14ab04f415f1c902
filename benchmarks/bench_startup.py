"""`gridres --help`, and the demo on its first run (which compiles) and on later ones."""

import os
import tempfile

from grids import measure

if __name__ == "__main__":
    print(f"| `gridres --help`, median of 9 | {sorted(measure('--help').seconds for _ in range(9))[4]:.2f} s |")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NUMBA_CACHE_DIR"] = scratch
        for run in ("first", "later"):
            print(f"| `gridres demo`, {run} run | {measure('demo', '--out', f'{scratch}/out').seconds:.1f} s |")

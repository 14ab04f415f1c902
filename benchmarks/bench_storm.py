"""`gridres storm` on a million spans, against pyogrio reading and writing the same lines and points.

python benchmarks/bench_storm.py [SPANS]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import pyogrio
from grids import apart, measure, write_grid


def read_and_write(folder, **settings):
    start = time.perf_counter()
    for name in ("lines", "supports"):
        frame = pyogrio.read_dataframe(folder / f"{name}.gpkg", **settings)
        pyogrio.write_dataframe(frame, folder / "copy.gpkg", layer=name, **settings)
    (folder / "copy.gpkg").unlink()
    return time.perf_counter() - start


def main(spans, scratch):
    for size in (3000, spans // 10, spans):  # The first run compiles.
        folder = scratch / str(size)
        layers = apart(write_grid, folder, "radial", size)
        cost = measure("storm", *layers, "--track", folder / "track.txt", "--out", folder / "out")
        found = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))["network"]["spans"]
        assert found >= pyogrio.read_info(folder / "lines.gpkg")["features"]
        print(f"| `gridres storm`, {found:,} spans | {cost} |", flush=True)
    for name, settings in (("pyogrio", {}), ("pyogrio with Arrow", {"use_arrow": True})):
        floor = read_and_write(folder, **settings)
        print(f"| {name} | {floor:.1f} s; the storm takes {cost.seconds / floor:.1f} times that |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, Path(scratch))

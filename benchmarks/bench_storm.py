"""`gridres storm` on a million spans, against pyogrio reading its lines and poles, and writing them with six results.

python benchmarks/bench_storm.py [SPANS [SHAPE ...]]
"""

import json
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyogrio
from grids import apart, measure, write_grid


def read_and_write(folder, use_arrow):
    start, rng = time.perf_counter(), np.random.default_rng(0)
    for name in ("lines", "supports"):
        frame = pyogrio.read_dataframe(folder / f"{name}.gpkg", use_arrow=use_arrow)
        for column in range(6):
            frame[f"result_{column}"] = rng.random(len(frame))
        pyogrio.write_dataframe(frame, folder / "copy.gpkg", layer=name, use_arrow=use_arrow)
    seconds = time.perf_counter() - start
    (folder / "copy.gpkg").unlink()
    return seconds


def storm(folder, shape, spans):
    layers = apart(write_grid, folder, shape, spans)
    cost = measure("storm", *layers, "--track", folder / "track.txt", "--out", folder / "out")
    found = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))["network"]["spans"]
    assert found >= pyogrio.read_info(folder / "lines.gpkg")["features"]
    return found, cost


def main(spans, shapes, scratch):
    storm(scratch / "small", "radial", 3000)  # The first run compiles.
    print(
        "| Grid | Spans | `gridres storm` | pyogrio | Times as long | With Arrow | Times as long |\n" + "|---" * 7 + "|"
    )
    for shape in shapes:
        found, cost = storm(scratch / shape, shape, spans)
        floors = [apart(read_and_write, scratch / shape, use_arrow) for use_arrow in (False, True)]
        cells = " | ".join(f"{floor:.1f} s | {cost.seconds / floor:.1f}" for floor in floors)
        print(f"| {shape} | {found:,} | {cost} | {cells} |", flush=True)
        shutil.rmtree(scratch / shape)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, sys.argv[2:] or ["radial", "comb"], Path(scratch))

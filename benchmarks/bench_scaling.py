"""Each command on a grid and on one ten times as large: python benchmarks/bench_scaling.py [SPANS [SHAPE ...]]"""

import sys
import tempfile
from pathlib import Path

from grids import apart, measure, write_grid, write_huge_dem


def commands(folder, shape, dem):
    storm = ["--track", folder / "track.txt", "--sweep", "no"]  # By default only the smaller grid would be swept.
    found = {"storm": ["storm", *storm]}
    if shape == "radial":
        found |= {"storm, 32 GB DEM": ["storm", *storm, "--dem", dem], "network": ["network"]}
    if shape != "deep":  # Without a loop there are no sections.
        found["heat"] = ["heat"]
    return found | {
        "restore": ["restore", "--damage", folder / "damage.csv", "--crews", 50],
        "plan": ["plan", *storm, "--budget", 5e6],
    }


def main(spans, shapes, scratch):
    dem, sizes = scratch / "dem.tif", (spans // 10, spans)
    if "radial" in shapes:
        apart(write_huge_dem, dem, round(270 * spans**0.5))
    measure("demo", "--out", scratch / "out")  # Compiled code is cached after a first run.
    print(f"| Grid | Command | {sizes[0]:,} spans | {spans:,} spans | Time | Memory |\n|---|---|---|---|---|---|")
    for shape in shapes:
        folders = [scratch / f"{shape}{size}" for size in sizes]
        layers = [apart(write_grid, folder, shape, size) for folder, size in zip(folders, sizes, strict=True)]
        for name in commands(scratch, shape, dem):
            small, large = (
                measure(*commands(folder, shape, dem)[name], *flags, "--out", scratch / "out")
                for folder, flags in zip(folders, layers, strict=True)
            )
            growth = " | ".join(f"{b / a:.1f}" for a, b in zip(small, large, strict=True))
            print(f"| {shape} | {name} | {small} | {large} | {growth} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 200_000, sys.argv[2:] or ["radial", "deep", "mesh"], Path(scratch))

"""`gridres storm` on a million spans against plain reading and writing, and every command at a tenth of that size.

python benchmarks/bench_storm.py [SPANS]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import pyogrio
from grids import measure, write_grid, write_huge_dem


def read_and_write(folder, **settings):
    start = time.perf_counter()
    for name in ("lines", "supports"):
        frame = pyogrio.read_dataframe(folder / f"{name}.gpkg", **settings)
        pyogrio.write_dataframe(frame, folder / "copy.gpkg", layer=name, **settings)
    (folder / "copy.gpkg").unlink()
    return time.perf_counter() - start


def commands(folder, shape, dem):
    storm = ["--track", folder / "track.txt"]
    found = {"storm": ["storm", *storm]}
    if shape == "radial":
        found |= {"storm, 32 GB DEM": ["storm", *storm, "--dem", dem], "network": ["network"]}
    return found | {
        "heat": ["heat"],
        "restore": ["restore", "--damage", folder / "damage.csv", "--crews", 50],
        "plan": ["plan", *storm, "--budget", 5e6],
    }


def main(spans, scratch):
    write_huge_dem(scratch / "dem.tif")
    print(f"| Grid | Command | {spans // 10:,} spans | {spans:,} spans | Time | Memory |\n|---|---|---|---|---|---|")
    for shape in ("radial", "deep", "mesh"):
        folders = [scratch / f"{shape}{size}" for size in (spans // 10, spans)]
        layers = [write_grid(folder, shape, size) for folder, size in zip(folders, (spans // 10, spans), strict=True)]
        warm = write_grid(scratch / "warm", shape, 3000)
        for name, words in commands(scratch / "warm", shape, scratch / "dem.tif").items():
            measure(*words, *warm, "--out", scratch / "out")  # Compiled code is cached after a first run.
            small, large = (
                measure(*commands(folder, shape, scratch / "dem.tif")[name], *flags, "--out", scratch / "out")
                for folder, flags in zip(folders, layers, strict=True)
            )
            cells = [f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB" for cost in (small, large)]
            cells += [f"x{b / a:.1f}" for a, b in zip(small, large, strict=True)]
            print(f"| {shape} | {name} | {' | '.join(cells)} |", flush=True)
            if (shape, name) == ("radial", "storm"):
                network = json.loads((scratch / "out" / "summary.json").read_text(encoding="utf-8"))["network"]
                assert network["spans"] >= pyogrio.read_info(folders[1] / "lines.gpkg")["features"]
                floors = {"": read_and_write(folders[1]), " with Arrow": read_and_write(folders[1], use_arrow=True)}
                verdict = f"\n`gridres storm` on {network['spans']:,} spans takes " + " and ".join(
                    f"{large.seconds / floor:.1f} times pyogrio's {floor:.1f} s{how}" for how, floor in floors.items()
                )
    print(verdict)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, Path(scratch))

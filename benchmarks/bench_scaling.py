"""Every command on a million spans or rows, and on a tenth as many.

python benchmarks/bench_scaling.py [SIZE [SHAPE [COMMAND ...]]]
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from grids import apart, measure, write_grid, write_huge_dem

from gridres_geo.sample import heat, history, storms
from gridres_geo.sample.island import make_island


def write_records(folder, size):
    """An outage log and a log of faults of that many rows; on the island, four past storms and faults on its cables."""
    rng, days = np.random.default_rng(0), pd.date_range("2015-01-01", "2024-12-31")
    start = days[0] + pd.to_timedelta(np.sort(rng.integers(len(days) * 86_400, size=size)), "s")
    district = rng.integers(size // 500, size=size)
    hours = 3 * (rng.exponential(size=size) / rng.gamma(5, 0.2, district.max() + 1)[district]) ** (1 / 1.6)
    log = {"start": start, "end": start + pd.to_timedelta(np.ceil(hours * 60), "min"), "district": district}
    log |= {"cause": rng.choice(list(history.CAUSES), size), "customers": np.ceil(rng.lognormal(3, 1.4, size))}
    pd.DataFrame(log).to_csv(folder / "outages.csv", index=False)
    weather = heat.make_weather(days, rng)
    weather.drop(columns="heat_wave").to_csv(folder / "weather.csv", index=False)
    heat.draw_faults(np.array([size / 14]), weather, rng)[["time"]].to_csv(folder / "faults.csv", index=False)
    island = make_island(size)
    pyogrio.write_dataframe(island.areas, folder / "areas.gpkg")
    storms.write(island, folder)
    lines = pyogrio.read_dataframe(folder / "lines.gpkg", read_geometry=False, use_arrow=True)
    if "insulation" in lines:
        cables = lines[lines["placement"] == "underground"]
        faults = heat.draw_faults(np.where(cables["insulation"] == "PILC", 0.05, 0.01), weather, rng)
        faults.assign(line_id=cables["id"].to_numpy()[faults.pop("asset")]).to_csv(folder / "cables.csv", index=False)


def commands(folder, layers, dem):
    storm = ["--track", folder / "track.txt", "--sweep", "no", *layers]
    past = [folder / "past_outages.csv", "--track", folder / "past_tracks.txt", "--areas", folder / "areas.gpkg"]
    log = [folder / "outages.csv", "--timezone", "UTC"]
    return {
        "storm": ["storm", *storm],
        "plan": ["plan", *storm, "--budget", 5e6],
        "network, 32 GB DEM": ["network", *layers, "--dem", dem],
        "heat": ["heat", *layers],
        "restore": ["restore", *layers, "--damage", folder / "damage.csv", "--crews", 50],
        "compare": ["compare", folder / "storm", folder / "plan"],
        "init": ["init", *layers[1::2]],
        "fit storms": ["fit", "storms", *past, *layers],
        "fit rates": ["fit", "rates", folder / "cables.csv", *layers],
        "fit heatwaves": ["fit", "heatwaves", folder / "faults.csv", "--series", folder / "weather.csv"],
        "fit failures": ["fit", "failures", *log],
        "fit recovery": ["fit", "recovery", *log, "--group", "district"],
    }


def main(size, shape, names, scratch):
    dem, sizes, grids = scratch / "dem.tif", (size // 10, size), []
    apart(write_huge_dem, dem, round(270 * size**0.5))
    for each in (3000, *sizes):
        folder = scratch / str(each)
        grids.append((folder, commands(folder, apart(write_grid, folder, shape, each), dem)))
        apart(write_records, folder, each)
    measure(*grids.pop(0)[1]["storm"], "--out", scratch / "first")  # A first run compiles.
    print(f"| Command | {sizes[0]:,} | {size:,} | Times the time | Times the memory |\n" + "|---" * 5 + "|")
    for name in names or grids[0][1]:
        out = "study.toml" if name == "init" else name
        small, large = (measure(*words[name], "--out", folder / out) for folder, words in grids)
        growth = " | ".join(f"{b / a:.1f}" for a, b in zip(small, large, strict=True))
        print(f"| {name} | {small} | {large} | {growth} |", flush=True)
        if name not in ("storm", "plan"):  # Those two are compared.
            shutil.rmtree(grids[1][0] / out, ignore_errors=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(
            int(sys.argv[1]) if sys.argv[1:] else 1_000_000,
            (sys.argv[2:] or ["radial"])[0],
            sys.argv[3:],
            Path(scratch),
        )

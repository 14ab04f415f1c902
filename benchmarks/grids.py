"""Synthetic grids of any size as GeoPackages, one line for each span, and a way to time a command on them."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyogrio
import rasterio
import shapely

from gridres_geo.sample.island import make_island
from gridres_geo.sample.land import CRS, Land
from gridres_geo.sample.storms import storm_track

STEP_M = 70.0
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def apart(work, *arguments):
    """Do work in another process, since a command's peak memory would count that of the process that starts it."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(work, *arguments).result()


def measure(*words, checkout=None):
    """Wall time and peak memory of `gridres WORDS` in a new process, with the code of `checkout` if that is given.

    On Linux the memory includes that of the processes that it starts.
    """
    start, most_kb = time.perf_counter(), 0
    command = [sys.executable, "-m", "gridres_geo", *map(str, words)]
    with tempfile.TemporaryFile("w+") as errors, ThreadPoolExecutor(1) as pool:
        process = subprocess.Popen(command, cwd=checkout, env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=errors)
        ended = pool.submit(os.wait4, process.pid, 0)
        while not wait([ended], 0.2).done:
            most_kb = max(most_kb, _resident_kb(process.pid))
        seconds, (_, process.returncode, usage) = time.perf_counter() - start, ended.result()
        errors.seek(0)
        assert process.returncode == 0, errors.read()
    return Cost(seconds, max(most_kb, usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)) / 2**20)


def _resident_kb(pid):
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") // 1024 + sum(map(_resident_kb, children))


def write_grid(folder, shape, spans):
    """Write a grid and its storm, and return the flags that name its layers.

    `radial` is the sample island, `comb` one feeder with laterals off a trunk, `deep` one without a branch, and `mesh`
    a lattice of closed loops.
    """
    folder.mkdir(parents=True, exist_ok=True)
    land, layers = _island(spans) if shape == "radial" else _lattice(spans, shape)
    for name, frame in layers.items():
        pyogrio.write_dataframe(frame, folder / f"{name}.gpkg", use_arrow=True)
    (folder / "track.txt").write_text(storm_track(land), encoding="utf-8")
    poles = layers["supports"]["id"]
    poles.iloc[50::100].to_csv(folder / "damage.csv", index=False)
    return [word for name in layers for word in (f"--{name}", folder / f"{name}.gpkg")]


def _island(spans):
    island = make_island(spans)
    xy, line = shapely.get_coordinates(island.lines.geometry.to_numpy(), return_index=True)
    first = np.flatnonzero(line[:-1] == line[1:])
    lines = island.lines.iloc[line[first]].reset_index(drop=True)
    lines = lines.assign(id=[f"L{n}" for n in lines.index], geometry=shapely.linestrings(xy[first[:, None] + [0, 1]]))
    others = {name: getattr(island, name) for name in ("supports", "sources", "switches", "customers")}
    return island.land, {"lines": lines, **others, "substations": island.yards}


def _lattice(spans, shape):
    """Rows of poles, on one line that winds to and fro. A mesh also ties every tenth pole to the next row, and in a
    comb each row hangs from the first column."""
    meshed = shape == "mesh"
    rng, side = np.random.default_rng(0), round((spans / (1.1 if meshed else 1)) ** 0.5)
    land = Land.of_area((side * STEP_M) ** 2, rng)
    row, column = np.divmod(np.arange(side * side), side)
    xy = land.centre + STEP_M * (np.column_stack([np.where(row % 2, side - 1 - column, column), row]) - side / 2)
    pairs = np.column_stack([np.arange(len(xy) - 1), np.arange(1, len(xy))])
    if shape == "comb":
        xy = land.centre + STEP_M * (np.column_stack([column, row]) - side / 2)
        pairs[column[1:] == 0, 0] -= side - 1
    if meshed:
        tied = np.flatnonzero((row < side - 1) & (column % 10 == 5) & (column < side - 1))
        pairs = np.concatenate([pairs, np.column_stack([tied, (row[tied] + 2) * side - 1 - column[tied]])])

    def layer(prefix, shapes, **columns):
        return gpd.GeoDataFrame(
            {"id": [f"{prefix}{n}" for n in range(len(shapes))], **columns}, geometry=shapes, crs=CRS
        )

    poles = {"install_year": rng.integers(1960, 2020, len(xy) - 1), "customers": rng.integers(0, 4, len(xy) - 1)}
    return land, {
        "lines": layer("L", shapely.linestrings(xy[pairs]), voltage_kv=13.2),
        "supports": layer("P", shapely.points(xy[1:]), **poles),
        "sources": layer("S", shapely.points(xy[:1])),
    }


def write_huge_dem(path, half_width_m):
    """90,000 by 90,000 cells of 30 m, 32 GB as an array. Blocks far from the grids are left out of the file."""
    side, block, (x, y) = 90_000, 512, Land.of_area(1, np.random.default_rng(0)).centre
    transform = rasterio.Affine(30, 0, x - 15 * side, 0, -30, y + 15 * side)
    profile = {"tiled": True, "blockxsize": block, "blockysize": block, "sparse_ok": True, "bigtiff": "yes"}
    low = (side // 2 - half_width_m // 30) // block * block
    wave = np.round(200 + 150 * np.sin(np.arange(low, side - low) / 60)).astype("float32")
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, CRS, transform, "float32", -9999, compress="zstd", **profile
    ) as out:
        for top in range(0, len(wave), block):
            strip = wave + wave[top : top + block, None]
            out.write(strip, 1, window=((low + top, low + top + len(strip)), (low, side - low)))

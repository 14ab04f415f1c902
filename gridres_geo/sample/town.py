"""The synthetic island's town: cables that run in loops between two yards."""

from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely

from gridres_geo.core.arrays import Floats
from gridres_geo.sample.land import CRS, Land

STREETS, BLOCKS, _BLOCK_M = 7, 20, 190.0


@dataclass(frozen=True)
class Town:
    yard_xy: Floats
    kiosk_xy: Floats
    lines: gpd.GeoDataFrame
    kiosks: gpd.GeoDataFrame
    switches: gpd.GeoDataFrame
    customers: gpd.GeoDataFrame


def make_town(land: Land, rng: np.random.Generator) -> Town:
    """Each street's cable runs from one yard to the other. Some are open half-way; cross streets tie the rest."""
    shore = land.centre - np.linspace(0, 1.3, 200)[:, None] * [0, land.radii_m[1]]
    centre = shore[land.inland(shore) > 0][-1] + [0, 1700]
    across, along = np.meshgrid(
        np.arange(STREETS) - (STREETS - 1) / 2, np.arange(BLOCKS) - (BLOCKS - 1) / 2, indexing="ij"
    )
    grid = (
        centre + np.stack([along, 1.25 * across], axis=-1) * _BLOCK_M + rng.normal(0, 16, (STREETS, BLOCKS, 2))
    ).round(1)
    yards = (centre + np.array([[-1, 0.02], [1, 0.02]]) * (BLOCKS / 2 + 1.5) * _BLOCK_M).round(1)
    branches = [pair for street in grid for pair in pairwise([yards[0], *street, yards[1]])]
    branches += [(grid[street, block], grid[street + 1, block]) for street, block in ((1, 5), (3, 13), (5, 7))]
    spur_from = np.concatenate([grid[0, 2::4], grid[-1, 1::4]])
    spurs = spur_from + np.sign(spur_from - centre) * [20, 170]
    branches += zip(spur_from, spurs, strict=True)

    rows: list[tuple[object, ...]] = []
    for start, finish in branches:
        age = np.hypot(*(start - centre)) / 2200  # The old town is in the middle.
        joints = [start + share * (finish - start) for share in np.linspace(0, 1, rng.integers(2, 5))]
        for a, b in pairwise(joints):
            year = int(rng.integers(2002, 2024) if rng.random() < 0.25 else 1962 + 35 * age + rng.normal(0, 5))
            insulation = "PILC" if year < 1982 else "EPR" if year < 1995 else "XLPE"
            rows.append((f"U{len(rows) + 1}", 20.0, "underground", float(year), insulation, shapely.LineString([a, b])))
    lines = gpd.GeoDataFrame(
        rows, columns=["id", "voltage_kv", "placement", "install_year", "insulation", "geometry"], crs=CRS
    )

    xy = np.concatenate([grid.reshape(-1, 2), spurs])
    points = shapely.points(xy)
    kiosks = gpd.GeoDataFrame(
        {"id": [f"K{n + 1}" for n in range(len(xy))], "voltage_kv": 20.0, "mounting": "pad"}, geometry=points, crs=CRS
    )
    open_at = shapely.points(0.8 * grid[::2, BLOCKS // 2] + 0.2 * grid[::2, BLOCKS // 2 + 1])
    switches = gpd.GeoDataFrame(
        {"id": [f"NOP{n + 1}" for n in range(len(open_at))], "normally_open": True, "kind": "switch", "remote": True},
        geometry=open_at,
        crs=CRS,
    )
    customers = gpd.GeoDataFrame({"customers": rng.integers(15, 75, len(xy))}, geometry=points, crs=CRS)
    return Town(yards, xy, lines, kiosks, switches, customers)

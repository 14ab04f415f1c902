"""The synthetic island's roads, places and buildings. Every name is made up."""

from itertools import product

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from gridres_geo.core.arrays import Array, Floats
from gridres_geo.sample.island import Island
from gridres_geo.sample.land import CRS
from gridres_geo.sample.town import BLOCKS, STREETS

_VERGE_M = np.array([13.0, -10.0])  # From a line to the road that it follows.
_HEADS = "Ash Birch Cedar Coral Fern Gull Heron Lime Mango Palm Reed Salt Stone Tern Willow Wren"
_TAILS = "bank bridge brook dale field ford gate hill ridge well"
_WAYS = ("Road", "Lane", "Way", "Drive", "Rise", "Row")
_STREETS = ("Harbour", "Market", "Chapel", "High", "School", "Garden", "Hill")


def make_context(island: Island) -> dict[str, gpd.GeoDataFrame]:
    """A road beside each rural line, a coast road, the town's streets, and a house by each group of customers."""
    rng = np.random.default_rng(0)
    rural = island.lines.geometry[island.lines["voltage_kv"] == 13.2].translate(*_VERGE_M).to_numpy()
    ends = shapely.get_coordinates(shapely.get_point(rural, -1))
    villages = ends[np.unique(ends // 2000, axis=0, return_index=True)[1]]
    words = rng.permutation(["".join(pair) for pair in product(_HEADS.split(), _TAILS.split())])
    names = np.resize(words, len(villages)).tolist()
    lanes = [f"{names[at]} {_WAYS[n % len(_WAYS)]}" for n, at in enumerate(KDTree(villages).query(ends)[1])]

    kiosks = island.substations[island.substations["kind"] == "transformer"].get_coordinates().to_numpy()
    grid = kiosks[: STREETS * BLOCKS].reshape(STREETS, BLOCKS, 2) + _VERGE_M
    avenues = grid.transpose(1, 0, 2)[::2]
    streets = [*(f"{name} Street" for name in _STREETS), *(f"Avenue {n + 1}" for n in range(len(avenues)))]
    roads = [*rural, *shapely.linestrings(grid), *shapely.linestrings(avenues), _coast_road(island)]

    homes = island.customers.get_coordinates().to_numpy() + 2.6 * _VERGE_M
    half = rng.uniform(4, 8, homes.shape)
    places = shapely.points(np.vstack([villages, grid.mean(axis=(0, 1)), grid[2, 6] + 40]))
    return {
        "roads": _frame(roads, [*lanes, *streets, "Coast Road"], [*["local"] * (len(roads) - 1), "main"]),
        "places": _frame(places, [*names, "Port Sample", "Hospital"], [*["village"] * len(names), "town", "hospital"]),
        "buildings": _frame(shapely.box(*(homes - half).T, *(homes + half).T), None, "building").drop(columns="name"),
    }


def _coast_road(island: Island) -> shapely.LineString:
    land, angle = island.land, np.linspace(0, 2 * np.pi, 240)
    rays: Floats = np.column_stack([np.cos(angle), np.sin(angle)]) * land.radii_m
    return shapely.LineString(land.centre + 0.96 * rays / (1 - land.inland(land.centre + rays))[:, None])


def _frame(shapes: Array | list[object], names: object, kinds: object) -> gpd.GeoDataFrame:
    shapes = shapely.transform(shapes, lambda xy: xy.round(1))
    return gpd.GeoDataFrame({"name": names, "class": kinds}, index=range(len(shapes)), geometry=shapes, crs=CRS)

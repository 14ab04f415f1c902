"""Outages by feeder or area: where each is on the map, and its rate of failures."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.optimize import minimize
from scipy.special import gammaincinv, gammaln

from gridres_geo.core.arrays import Floats
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.year import YEAR, YEAR_DAYS
from gridres_geo.history.read.log import Log
from gridres_geo.history.terms import match_names
from gridres_geo.network.ground import Ground
from gridres_geo.network.model import Network

NEAR_M = 2000.0
"""An outage farther than this from every line is on no feeder."""


@dataclass(frozen=True)
class Places:
    column: str
    """The log's column, `feeder` or `area`, that holds these places' ids."""
    frame: pd.DataFrame
    """`id`, with `geometry` if they can be drawn and `length_km` if they are a network's feeders."""


def find_places(log: Log, network: Network | None, cell_km: float | None, notes: Notes) -> Places | None:
    """The network's feeders, else the log's feeders or areas, else squares. The log's column is filled in to match."""
    outages, located = log.outages, log.outages["lon"].notna().any()
    if cell_km is not None and not located:
        raise InputError(f"{log.source.name} has no coordinates to sort into squares. Drop --cell-km.")
    if cell_km is None:
        if network is not None and (feeders := _on_network(log, network, notes)):
            return feeders
        for column in ("feeder", "area"):
            if outages[column].nunique() > 1:
                return _named(outages, column)
    return _squares(log, cell_km, notes) if located else None


def _on_network(log: Log, network: Network, notes: Notes) -> Places | None:
    """Match feeders by name, and failing that by the nearest span."""
    outages, name = log.outages, log.source.name
    feeder = match_names(outages["feeder"], list(network.feeders["id"])).astype(object)
    by_name, supplied = int(feeder.notna().sum()), network.graph.span_feeder >= 0
    loose = feeder.isna() & outages["lon"].notna()
    if loose.any() and supplied.any():
        ground = Ground(pyproj.CRS(4326), network.graph.span_lonlat)
        spans = network.spans.geometry.to_numpy()[supplied]
        to_lonlat = pyproj.Transformer.from_crs(network.crs, 4326, always_xy=True)
        lines = shapely.transform(spans, lambda xy: ground.plane(np.column_stack(to_lonlat.transform(*xy.T))))
        points = shapely.points(ground.plane(outages.loc[loose, ["lon", "lat"]].to_numpy()))
        row, span = shapely.STRtree(lines).query_nearest(points, max_distance=NEAR_M, all_matches=False)
        feeder[feeder.index[loose][row]] = network.spans["feeder"].to_numpy()[supplied][span]
    if feeder.isna().all():
        notes.warn(f"{name}: no outage has the name of one of the network's feeders, or lies near one; it is not used.")
        return None
    notes.match(
        f"{name}: {by_name:,} outages joined to feeders by name, {feeder.count() - by_name:,} by the nearest span."
    )
    if feeder.isna().any():
        strangers = outages["feeder"][feeder.isna()].dropna().unique()
        (notes.warn if feeder.isna().mean() > 0.05 else notes.repair)(
            f"{name}: {feeder.isna().sum():,} outages are on none of the network's feeders, and not on the map"
            + (f" ({some(strangers)})." if len(strangers) else ".")
        )
    outages["feeder"] = feeder.where(feeder.notna(), outages["feeder"])
    return Places("feeder", network.feeders[["id", "length_km", "geometry"]].reset_index(drop=True))


def _named(outages: pd.DataFrame, column: str) -> Places:
    """Each place at the median of its outages' coordinates."""
    middle = outages.groupby(column)[["lon", "lat"]].median()
    table = pd.DataFrame({"id": middle.index.to_numpy(object)})
    if middle["lon"].notna().any():
        points = np.where(middle["lon"].notna(), shapely.points(middle.fillna(0).to_numpy()), None)
        table = gpd.GeoDataFrame(table, geometry=points, crs=4326)
    return Places(column, table)


def _squares(log: Log, cell_km: float | None, notes: Notes) -> Places:
    """Squares of equal area; by default about ten across the bulk of the outages."""
    lonlat = log.outages[["lon", "lat"]].dropna()
    lon, lat = np.radians(lonlat.to_numpy().T)
    middle = np.degrees(np.arctan2(np.median(np.sin(lon)), np.median(np.cos(lon))))
    plane = pyproj.Proj(proj="laea", lon_0=round(middle, 1), lat_0=round(np.degrees(np.median(lat)), 1), ellps="WGS84")
    km = np.nan_to_num(np.column_stack(plane(lonlat["lon"].tolist(), lonlat["lat"].tolist())) / 1000, posinf=0)
    if cell_km is None:
        cell_km = max(0.1, float(f"{np.ptp(np.quantile(km, [0.02, 0.98], axis=0), axis=0).max() / 10:.1g}"))
        notes.default(
            f"{log.source.name} names no feeders or areas; squares of {cell_km:g} km stand in. Set --cell-km."
        )
    cells, of_row = np.unique(np.floor(km / cell_km).astype(np.int64), axis=0, return_inverse=True)
    ids = np.array([f"E{east}N{north}" for east, north in cells - cells.min(axis=0)], dtype=object)
    log.outages["area"] = pd.Series(ids[of_row.ravel()], index=lonlat.index)
    boxes = shapely.box(*(cells * cell_km * 1000).T, *((cells + 1) * cell_km * 1000).T)
    return Places("area", gpd.GeoDataFrame({"id": ids}, geometry=boxes, crs=plane.crs).to_crs(4326))


def failure_rates(log: Log, places: Places, notes: Notes) -> pd.DataFrame:
    """Each place's `failures` and fitted `rate_per_year` with its 95% interval, and per km on a network."""
    table, (first, last) = places.frame.copy(), log.period
    counts = log.outages.loc[log.outages["start"].notna(), places.column].value_counts()
    table["failures"] = table["id"].map(counts).fillna(0).astype(int)
    if not log.timed or first == last:
        return table
    years = (last - first) / YEAR
    if years < 0.9:
        notes.default(
            f"The log covers {years * YEAR_DAYS:.0f} days; its yearly rates assume that other seasons are alike."
        )
    km = table["length_km"].to_numpy(float).clip(0.1) if "length_km" in table else np.ones(len(table))
    shape, rate = shrink(table["failures"].to_numpy(float), km * years)
    table["rate_per_year"] = km * shape / rate
    table["rate_low"], table["rate_high"] = (km * gammaincinv(shape, share) / rate for share in (0.025, 0.975))
    if "length_km" in table:
        table["rate_per_km_year"] = shape / rate
    return table


def shrink(counts: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """The gamma distribution (shape and rate) of each place's failure rate, given its own count and all the others'.

    Counts are Poisson, and rates vary between places as a gamma distribution fitted by maximum likelihood. A place
    with few failures is drawn towards the mean. With under five places, or no failures, each stands alone.
    """
    if len(counts) < 5 or not counts.any():
        return counts + 0.5, exposure
    relative = exposure * counts.sum() / exposure.sum()

    def cost(logs: Floats) -> float:
        shape, mean = np.exp(logs[0]), np.exp(logs[1]) * relative
        each = (
            gammaln(counts + shape) - gammaln(shape) - shape * np.log1p(mean / shape) - counts * np.log1p(shape / mean)
        )
        return -float(each.sum())

    # The prior never outweighs 100 failures: a few like counts do not prove that places are alike.
    shape, level = np.exp(minimize(cost, [0.0, 0.0], bounds=[(-7, np.log(100)), (-10, 10)]).x)
    return counts + shape, exposure + shape / level * exposure.sum() / counts.sum()

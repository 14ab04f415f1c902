"""From a utility's outage log to each storm's peak and customer-hours by area."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.arrays import take
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.history.options import OutageOptions
from gridres_geo.history.read.log import Log
from gridres_geo.history.read.names import find_roles
from gridres_geo.history.read.outages import read_outages
from gridres_geo.network.areas import find_areas
from gridres_geo.network.model import Network
from gridres_geo.storm.hazard.path import frames, path_of
from gridres_geo.storm.hazard.wind import peak_gust_ms
from gridres_geo.storm.tracks.read import Track

_BEFORE, _AFTER, _HOUR = (pd.Timedelta(hours=hours) for hours in (24, 48, 1))
_GALE_GUST_MS, _SAMPLED_SPANS = 17.0, 2000


class _LogOptions(OutageOptions):
    FITS_DURATIONS = True


def from_log(
    source: Source, table: pd.DataFrame, tracks: Sequence[Track], network: Network, notes: Notes
) -> pd.DataFrame:
    """An outage belongs to a storm if it began from a day before its closest approach to two days after."""
    found = {role for roles in find_roles(table, source) for role in roles}
    if not found >= {"start", "customers"} or not found & {"end", "duration"}:
        raise InputError(
            f"{source.name} has the columns {some(table.columns, 20)}. It needs storm, area, customers and peak_out; "
            "or storm, area, customers, time and customers_out; or, as an outage log, start, end and customers."
        )
    log = read_outages(_LogOptions(log=source), notes, network.crs)
    log.leave_out(log.outages["start"].isna() | log.outages["customers"].isna(), "no start or no customers", notes)
    outages, (first, last) = _in_areas(log, network, notes), log.period
    areas, parts = list(outages["area"].unique()), []
    if absent := [area for area in network.areas["id"] if area not in areas]:
        notes.warn(f"{source.name} has no outage at any time in {some(absent)}, so those areas are left out.")
    for track, nearest in _passages(tracks, network, first - _BEFORE, last + _BEFORE):
        own = outages[outages["start"].between(nearest - _BEFORE, nearest + _AFTER)]
        outages, hours = outages.drop(index=own.index), own["hours"].where(own["hours"] >= 0)
        if hours.isna().any():
            notes.default(
                f"{source.name}: {hours.isna().sum():,} outages in {track.id} have no end, and last the median."
            )
        own = own.assign(hours=hours.fillna(hours.median() if hours.notna().any() else 1.0))
        figures = {area: _figures(part) for area, part in own.groupby("area")}
        parts += [(track.id, area, *figures.get(area, (0.0, 0.0))) for area in areas]
        notes.match(f"{source.name}: {len(own):,} outages began as {track.id} passed, at {nearest:%Y-%m-%d %H:%M} UTC.")
    if not parts:
        raise InputError(
            f"No storm of --track brings a gale to the network from {first:%Y-%m-%d} to {last:%Y-%m-%d}, which "
            f"{source.name} covers."
        )
    return pd.DataFrame(parts, columns=["storm", "area", "peak_out", "customer_hours"])


def _in_areas(log: Log, network: Network, notes: Notes) -> pd.DataFrame:
    """By place, or else by the log's own column of areas."""
    if not len(network.areas):
        return log.outages.assign(area="")
    outages, ids = log.outages, network.areas["id"].to_numpy(object)
    placed = outages[outages["lon"].notna()]
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(placed["lon"], placed["lat"], crs=4326)).to_crs(network.crs)
    by_place = pd.Series(take(ids, find_areas(network.areas, points)[0], None), placed.index).reindex(outages.index)
    outages["area"] = by_place.where(by_place.notna(), outages["area"].where(outages["area"].isin(ids)))
    log.leave_out(outages["area"].isna(), "in no area, by place or by name", notes)
    return log.outages


def _passages(
    tracks: Sequence[Track], network: Network, first: pd.Timestamp, last: pd.Timestamp
) -> list[tuple[Track, pd.Timestamp]]:
    """The storms that bring a gale within this time, each with its closest approach."""
    lon, lat = network.graph.span_lonlat[:: len(network.spans) // _SAMPLED_SPANS + 1].T
    middle, found = frames(lon, lat)[0].mean(axis=1), []
    for track in tracks:
        times = pd.to_datetime(track.times, utc=True)
        if times[0] <= last and times[-1] >= first and peak_gust_ms(track, lon, lat).max() >= _GALE_GUST_MS:
            path = path_of(track, track.radius_m)
            hours = path.along(((times - times[0]) / _HOUR).to_numpy())[
                (middle @ frames(path.lon, path.lat)[0]).argmax()
            ]
            found.append((track, times[0] + hours * _HOUR))
    return sorted((pair for pair in found if first <= pair[1] <= last), key=lambda pair: pair[1])


def _figures(outages: pd.DataFrame) -> tuple[float, float]:
    """The most customers out at once, and their hours."""
    start = ((outages["start"] - outages["start"].min()) / _HOUR).to_numpy()
    customers, hours = outages["customers"].to_numpy(), outages["hours"].to_numpy()
    change = np.append(customers, -customers)
    return float(change[np.lexsort((change, np.append(start, start + hours)))].cumsum().max()), float(customers @ hours)

"""Storm tracks, in order and with their gaps filled."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Floats, Ints, run_starts
from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Note, Notes
from gridres_geo.core.options import Source
from gridres_geo.core.signature import Input
from gridres_geo.io.columns import plain
from gridres_geo.storm.tracks.checks import check_path, check_strength
from gridres_geo.storm.tracks.gaps import fill_strength, filled_radii
from gridres_geo.storm.tracks.pressure import relation_at
from gridres_geo.storm.tracks.quadrants import RADII, SPEEDS_MS
from gridres_geo.storm.tracks.tables import read_fixes

if TYPE_CHECKING:
    import geopandas as gpd

_PLACEHOLDER_NAMES = r"(?i)(invest|unnamed|not.named|noname|genesis).*"


@dataclass(frozen=True, eq=False, repr=False)
class Track:
    """A storm's centre and strength at rising times, without gaps. Made by `read_track`."""

    id: str
    name: str
    times: Array
    """UTC, as `datetime64[s]`."""
    lon: Floats
    lat: Floats
    wind_ms: Floats
    """The highest 1-minute wind at 10 m."""
    pressure_pa: Floats
    radius_m: Floats
    """From the centre to the highest wind."""
    annual_rate: float | None = None
    notes: Notes = field(default_factory=Notes)
    source: Source | None = None
    radii_m: Floats | None = None
    """How far winds of 34, 50 and 64 knots reach to the NE, SE, SW and NW, as [point, speed, quadrant], or NaN."""
    cycle: str | None = None
    """The cycle or advisory of a forecast; None for a storm that has happened."""
    years_covered: float | None = None
    """The length of the synthetic catalogue that it is from."""

    def __repr__(self) -> str:
        title = f"{self.id} {self.name}".strip()
        return f"<Track {title}: {len(self.times)} points from {self.times[0]}, up to {self.wind_ms.max():.0f} m/s>"

    def to_frame(self) -> "gpd.GeoDataFrame":
        """The track as points, which `read_track` reads back: edit them to try another path or strength."""
        import geopandas as gpd

        columns = {
            "track_id": self.id,
            "name": self.name,
            "time": pd.to_datetime(self.times, utc=True).as_unit("ns"),
            "wind_ms": self.wind_ms,
            "pressure_hpa": self.pressure_pa / 100,
            "radius_km": self.radius_m / 1000,
            **({} if self.annual_rate is None else {"annual_rate": self.annual_rate}),
            **({} if self.cycle is None else {"cycle": self.cycle}),
        }
        if self.radii_m is not None:
            radii_km = self.radii_m.reshape(len(self.times), -1).T / 1000
            columns |= {f"{name}_km": values for name, values in zip(RADII, radii_km, strict=True)}
        return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(self.lon, self.lat), crs=4326)


def read_track(source: Input | Source, storm: str | None = None) -> Track:
    """Read one storm from HURDAT2, ATCF, a forecast advisory, IBTrACS, a point layer or a table.

    Parameters
    ----------
    source : path, DataFrame or dict
        The file or the rows; or a dict of `path` or `data` and how to read it.
    storm : str | None, default None
        Chooses among several storms: by id, by name, or by name and year as in "Maria 2017".

    Returns
    -------
    Track

    Examples
    --------
    >>> import pandas, gridres_geo as gg
    >>> rows = {"time": ["2020-09-01 00:00Z", "2020-09-01 06:00Z"], "lon": [-65, -66], "lat": 18, "wind_kn": 100}
    >>> gg.read_track(pandas.DataFrame(rows))
    <Track track: 2 points from 2020-09-01T00:00:00, up to 51 m/s>
    """
    source, notes = Source.check(source, where="track"), Notes()
    storms = _Storms(source, notes)
    return _one(storms, storms.choose(storm), source, notes)


def _one(storms: "_Storms", number: int, source: Source, notes: Notes) -> Track:
    """The track, with the file's `notes` among its own."""
    track = storms.track(number, notes)
    if track is None:
        raise InputError(
            f"{source.name} gives no wind or pressure for this storm. Name the column in the study file, as in "
            'columns = { wind = "..." }, or choose another storm.'
        )
    told = Notes(notes)
    for text in track.notes.texts("warning"):
        told.warn(text)
    return track


def read_tracks(source: Source, notes: Notes) -> list[Track]:
    """Every storm or ensemble member. `notes` gets what holds for the file, and each track what holds for it."""
    storms = _Storms(source, notes)
    if len(storms.ids) == 1:
        return [_one(storms, 0, source, notes)]
    tracks = [storms.track(number, Notes()) for number in range(len(storms.ids))]
    blank = [name for name, track in zip(storms.ids, tracks, strict=True) if track is None]
    if len(blank) == len(tracks):
        raise InputError(f'{source.name} gives no wind or pressure. Name the column: columns = {{ wind = "..." }}.')
    if blank:
        notes.warn(f"{source.name}: {len(blank):,} storms ({some(blank, 3)}) have no wind or pressure; left out.")
    if storms.cycles > 1:
        notes.warn(f"{source.name} holds {storms.cycles} forecast cycles. Choose one with where = {{ cycle = ... }}.")
    found = [track for track in tracks if track]
    if doubts := [text for track in found for text in track.notes.texts("warning")]:
        notes.warn(doubts[0] + (f" There are {len(doubts) - 1:,} more such doubts." if doubts[1:] else ""))
    if filled := sum(bool(track.notes.texts("default")) for track in found):
        notes.default(f"{source.name}: {filled:,} of {len(found):,} tracks had a wind, pressure or radius estimated.")
    if mended := sum(bool(track.notes.texts("repair")) for track in found):
        notes.repair(f"{source.name}: {mended:,} of {len(found):,} tracks had unordered or repeated times.")
    return found


class _Storms:
    """A file's fixes, grouped by storm."""

    def __init__(self, source: Source, notes: Notes) -> None:
        fixes = read_fixes(source, notes)
        self.source = source.model_copy(update={"data": None}) if source.path is None else source
        self.cycles = fixes["cycle"].nunique()
        codes, ids = pd.factorize(_ids(fixes, source, notes))
        self.ids: list[str] = list(ids)
        order = np.argsort(codes, kind="stable")
        self.rows: list[Ints] = np.split(order, np.flatnonzero(run_starts(codes[order]))[1:])
        self.times = fixes["time"].dt.tz_convert(None).to_numpy("datetime64[s]")
        self.values = fixes[["lon", "lat", "wind", "pressure", "radius"]].to_numpy(np.float64).T
        self.radii = fixes[list(RADII)].to_numpy(np.float64).reshape(len(fixes), len(SPEEDS_MS), -1)
        self.years_covered = float(fixes["years_covered"].fillna(0).max()) or None
        self.rates = fixes["annual_rate"].to_numpy(np.float64)
        # A storm is known by the name it had at its strongest.
        strongest = (
            fixes[["name", "other_id", "cycle", "wind"]].assign(storm=codes).sort_values("wind", na_position="first")
        )
        labels = strongest.groupby("storm")[["name", "other_id", "cycle"]].last()
        self.names, self.other_ids, self.cycle_names = ([text or "" for text in labels[key]] for key in labels)

    def choose(self, storm: str | None) -> int:
        numbers = list(range(len(self.ids)))
        if storm is not None:
            years = [str(self.times[rows[0]])[:4] for rows in self.rows]
            dated = [f"{name} {year}" for name, year in zip(self.names, years, strict=True)]
            models = [name.rpartition("-")[2] for name in self.ids]
            stems = [name.partition("-")[0] for name in self.ids]
            wanted, choices = plain(storm), (self.ids, self.other_ids, self.names, dated, stems, models)
            found = ([n for n in numbers if labels[n] and plain(labels[n]) == wanted] for labels in choices)
            numbers = next(filter(None, found), [])
            if not numbers:
                known = dict.fromkeys(filter(None, [*self.ids, *self.names]))
                raise InputError(f"{self.source.name} has no storm '{storm}'. {suggest(str(storm), known)}")
        if len(numbers) > 1:
            listed = some((f"{self.ids[n]} ({self.names[n]})" if self.names[n] else self.ids[n] for n in numbers), 30)
            raise InputError(f"{self.source.name} holds {len(numbers):,} storms: {listed}. Choose one with --storm ID.")
        return numbers[0]

    def track(self, number: int, shared: Notes) -> Track | None:
        """None for a storm without any measure of its strength."""
        where, notes = f"{self.source.name}, storm {self.ids[number]}", Notes(shared)
        rows = self._in_order(self.rows[number], where, notes)
        times, (lon, lat, wind, pressure, radius) = self.times[rows], self.values[:, rows]
        if np.isnan(wind).all() and np.isnan(pressure).all():
            return None
        hours = (times - times[0]) / np.timedelta64(1, "h")
        relation = relation_at(lon, lat)
        check_path(times, lon, lat, where, notes)
        check_strength(wind, pressure, self.radii[rows], relation, where, notes)
        fill_strength(hours, wind, pressure, radius, relation, bool(self.cycle_names[number]), where, notes)
        radii_m = filled_radii(hours, wind, self.radii[rows] * 1000, where, notes)
        rates = self.rates[self.rows[number]]
        rates = rates[~np.isnan(rates)]
        if len(rates) and rates.min() != rates.max():
            raise InputError(f"{where} has more than one annual rate. Give each storm one.")
        rate = float(rates[0]) if len(rates) else None
        source = self.source if self.source.path else None
        strength = wind, pressure * 100, radius * 1000
        more = radii_m, self.cycle_names[number] or None, self.years_covered
        return Track(self.ids[number], self.names[number], times, lon, lat, *strength, rate, notes, source, *more)

    def _in_order(self, rows: Ints, where: str, notes: Notes) -> Ints:
        """One row for each time: of several, the one that says most."""
        times = self.times[rows]
        if (times[1:] > times[:-1]).all():
            return rows
        if (times[1:] < times[:-1]).any():
            notes.repair(f"{where}: points were put in order of time.")
        values = np.vstack([self.radii[rows].reshape(len(rows), -1).T, self.values[:, rows]])
        rows = rows[np.lexsort((*values, np.isnan(values[len(RADII) :]).sum(axis=0), times))]
        first = run_starts(self.times[rows])
        moved = ~first[1:] & (np.abs(np.diff(self.values[:2, rows])).max(axis=0) > 0.15)
        if moved.sum() > max(1, first.sum() / 5):
            raise InputError(
                f"{where} is in several places at once, as on {self.times[rows[1:][moved][0]]}. Give times of day, or "
                'name the column that tells the tracks apart: columns = { track_id = "..." }.'
            )
        if not first.all():
            text = f"{where}: {(~first).sum():,} points repeat a time, and were left out."
            notes.extend([Note("warning" if moved.any() else "repair", text)])
        return rows[first]


def _ids(fixes: pd.DataFrame, source: Source, notes: Notes) -> pd.Series:
    ids = fixes["track_id"]
    if ids.isna().all():  # Then names tell storms apart, unless they are one storm's changing names.
        names = fixes["name"].mask(fixes["name"].str.fullmatch(_PLACEHOLDER_NAMES, na=False).astype(bool))
        ids = names if names.notna().any() else pd.Series(source.path.stem if source.path else "track", ids.index)
    elif ids.isna().any():
        notes.repair(f"{source.name}: {ids.isna().sum():,} points have no storm id, and go with the row above.")
    ids = ids.astype("string").ffill().bfill()
    return ids + ("-" + fixes["member"].astype("string")).fillna("")

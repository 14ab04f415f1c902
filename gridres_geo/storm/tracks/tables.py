"""Any track file to one table of fixes with canonical columns."""

import re
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, match_columns, plain, selected, stated_unit
from gridres_geo.io.tables.delimited import read_delimited
from gridres_geo.io.tables.read import GIS_SUFFIXES, read_table
from gridres_geo.io.text import read_text
from gridres_geo.io.units import unit_name
from gridres_geo.io.values import parse_numbers, parse_text, parse_times
from gridres_geo.storm.tracks.formats import read_bulletin
from gridres_geo.storm.tracks.quadrants import KNOTS, QUADRANTS, RADII, RADII_NMI
from gridres_geo.storm.tracks.synthetic import read_synthetic


def _words(text: str) -> list[str]:
    return text.split()


_WIND = Column(
    "wind",
    _words("vmax max_wind max_wind_speed max_sustained_wind maximum_wind wind_speed max_winds intensity"),
    "number",
    "m/s",
    (0, 120),
)
_PRESSURE = Column(
    "pressure",
    _words("central_pressure min_pressure minimum_pressure mslp pmin pres slp"),
    "number",
    "hPa",
    (820, 1060),
)
_RADIUS = Column(
    "radius",
    _words("rmw rmax radius_max_wind radius_to_max_winds radius_of_maximum_wind radius_of_maximum_winds"),
    "number",
    "km",
    (1, 1000),
)
_REACHES = (
    *(Column(name, [f"usa_{name}", name[4:] + name[1:3]], "number", "km", (0, 2500)) for name in RADII),
    *(Column(f"r{knots}", type="number", unit="km", limits=(0, 2500)) for knots in KNOTS),
)
COLUMNS = (
    Column("track_id", _words("storm_id sid event_id atcf_id storm event track")),
    Column("name", ["storm_name"]),
    Column("member", _words("ensemble_member ensemble ens realization realisation")),
    Column("other_id"),
    Column("cycle"),
    Column("time", _words("iso_time time_utc datetime datetime_utc timestamp valid_time dtg date_utc date"), "raw"),
    Column("hours", _words("elapsed_hours lead_time lead_hours forecast_hour tau"), "raw", "h"),
    Column("lon", _words("longitude long lng lon_deg"), "raw", required=True),
    Column("lat", _words("latitude lat_deg"), "raw", required=True),
    _WIND,
    _PRESSURE,
    _RADIUS,
    *_REACHES,
    Column("years_covered", type="number", limits=(1, 1e9), strict=True),
    Column("averaging_minutes", type="number", limits=(1, 10), strict=True),
    Column("annual_rate", _words("rate frequency annual_frequency rate_per_year"), "number", None, (0, 1e3), True),
)
# Minutes over which each IBTrACS agency averages its winds, in the order in which they are preferred.
_AGENCIES = {"usa": 1, "tokyo": 10, "reunion": 10, "bom": 10, "nadi": 10, "wellington": 10, "newdelhi": 3, "hko": 10}
_AGENCIES |= {"kma": 10, "cma": 2, "neumann": 1, "ds824": 1, "td9636": 1, "td9635": 1, "mlc": 1, "wmo": 1}
_IBTRACS = re.compile(
    r"(?i)sid|name|iso_time|lat|lon|track_type|wmo_agency|usa_atcf_id|usa_r\d\d_\w\w|\w+_(wind|pres|rmw)"
)


def read_fixes(source: Source, notes: Notes) -> pd.DataFrame:
    """One row for each fix that has a time and a place: wind in m/s over 1 minute, pressure in hPa, radii in km."""
    table = _table(source, notes)
    if source.where:
        kept = selected(table, source.where, source)
        notes.repair(f"{source.name}: 'where' keeps {kept.sum():,} of {len(table):,} rows.")
        table, source = table[kept], source.model_copy(update={"where": {}})
    if table.empty:
        raise InputError(f"{source.name} has no track points. Check the file, and any 'where' in the study file.")
    names = {plain(name): name for name in table.columns}
    if {"sid", "iso_time"} <= set(names) and not source.columns.get("wind"):
        table = _from_ibtracs(table.rename(columns=plain), source, notes)
        table.attrs["standard"] = True
    elif {"stormnum", "basin", "mslp"} <= set(names) and {"dtg", "validtime"} & set(names):
        table = _from_nhc(table.rename(columns=plain), source, notes)
        table.attrs["standard"] = True
    elif "id" in names and "track_id" not in match_columns(table.columns, COLUMNS, source):
        repeats = 0 < table[names["id"]].nunique() <= len(table) / 2  # Then it numbers storms, and not rows.
        if repeats:
            source = source.model_copy(update={"columns": {"track_id": names["id"], **source.columns}})
    source = _with_units(table, source, notes)
    found = Notes()
    fixes = canonical(table, COLUMNS, source, found)
    # A standard format's columns bear our names by now, and how they matched would mean nothing to the user.
    notes.extend(note for note in found if note.kind != "match" or not table.attrs.get("standard"))
    fixes["time"] = _times(table, fixes, source, notes)
    for axis, hemispheres in (("lon", "EW"), ("lat", "NS")):
        fixes[axis] = _coordinate(fixes[axis], hemispheres, source, notes)
    for name in RADII:
        fixes[name] = fixes[name].fillna(fixes[name[:3]])
    minutes = fixes["averaging_minutes"].fillna(1)
    if (minutes > 1).any():
        notes.match(f"{source.name}: winds averaged over more than a minute were raised to 1-minute winds.")
    fixes["wind"] = fixes["wind"].where(fixes["wind"] > 0) / (1 - 0.12 * np.log10(minutes))  # 0.88 at ten minutes.
    return _placed(fixes, source, notes)


def _table(source: Source, notes: Notes) -> pd.DataFrame:
    suffix = source.file().suffix.lower() if source.path else ""
    if suffix in (*GIS_SUFFIXES, ".parquet", ".geoparquet") or hasattr(source.data, "active_geometry_name"):
        return _points(source, notes)
    if source.path is None or suffix in (".xlsx", ".xlsm", ".xls", ".ods", ".dbf", ".jsonl", ".ndjson"):
        return read_table(source, notes, COLUMNS)
    text = read_text(source, notes)
    bulletin = read_bulletin(text, source, notes)
    if bulletin is None:
        bulletin = read_synthetic(text, source, notes)
    if bulletin is not None:
        bulletin.attrs["standard"] = True
        return bulletin
    is_archive = text.startswith("SID,SEASON,") and not source.columns and not source.where
    return read_delimited(text, source, notes, COLUMNS, _is_used if is_archive else None)


def as_it_stands(source: Source) -> pd.DataFrame:
    """A track file's table, in which a user may name columns."""
    return _table(source, Notes())


def is_standard(table: pd.DataFrame) -> bool:
    """Whether it is of a format whose columns need no naming."""
    names = set(map(plain, table.columns))
    return bool(table.attrs.get("standard")) or {"sid", "iso_time"} <= names or {"stormnum", "basin", "mslp"} <= names


def _is_used(name: str) -> bool:
    return bool(_IBTRACS.fullmatch(plain(name)))


def _zipped(source: Source, ending: str) -> list[str]:
    """The layers of a zip whose files end so."""
    if not source.path or source.path.suffix.lower() != ".zip":
        return []
    try:
        with zipfile.ZipFile(source.path) as archive:
            return [Path(name).stem for name in archive.namelist() if name.lower().endswith(ending)]
    except (zipfile.BadZipFile, OSError):
        return []  # The vector reader says what is wrong.


def _points(source: Source, notes: Notes) -> pd.DataFrame:
    """A layer's table, with the places of its points: the NHC rounds those in its columns to whole degrees."""
    from gridres_geo.io.vector.read import read_vector

    if source.layer is None and len(points := _zipped(source, "_pts.shp")) == 1:
        source = source.model_copy(update={"layer": points[0]})
    layer = read_vector(source, notes, shapes=("Point",))
    if not hasattr(layer, "active_geometry_name"):
        return layer
    shapes = layer.geometry.to_crs(4326)
    if other := set(shapes.geom_type.dropna()) - {"Point"}:
        raise InputError(
            f"{source.name} holds {some(sorted(other))} features. Give the storm's points, with their times."
        )
    table = pd.DataFrame(layer.drop(columns=[name for name in layer if plain(name) in ("geometry", "lon", "lat")]))
    return table.assign(lon=shapes.x, lat=shapes.y)


def _from_ibtracs(table: pd.DataFrame, source: Source, notes: Notes) -> pd.DataFrame:
    """Each fix takes its wind, pressure and radius from the first agency that gives a wind."""
    notes.match(f"{source.name}: read as IBTrACS.")
    table = table[parse_text(table["sid"]).notna()]
    if "track_type" in table:
        spur = parse_text(table["track_type"]).str.contains("spur", case=False, na=False).astype(bool)
        if spur.any():
            notes.repair(f"{source.name}: {table['sid'][spur].nunique():,} spurs, which repeat other storms, left out.")
        table = table[~spur]
    renamed = {"sid": "track_id", "iso_time": "time", "usa_atcf_id": "other_id"}
    fixes = table.filter([*renamed, "name", "lon", "lat", "latitude", "longitude"]).rename(columns=renamed)
    fixes["time"] = parse_times(fixes["time"], source.model_copy(update={"timezone": "UTC"}), notes)
    values = np.full((4, len(table)), np.nan)
    for agency, minutes in _AGENCIES.items():
        rows = np.flatnonzero(np.isnan(values[0]))
        offered = np.full((4, len(rows)), np.nan)
        for row, part in enumerate(("wind", "pres", "rmw")):
            if f"{agency}_{part}" in table:
                offered[row] = parse_numbers(table[f"{agency}_{part}"].iloc[rows], source, notes)
        offered[3] = minutes
        if agency == "wmo" and "wmo_agency" in table:
            offered[3] = parse_text(table["wmo_agency"].iloc[rows]).map(lambda name: _AGENCIES.get(name, 1))
        offered[offered <= 0] = np.nan
        taken = ~np.isnan(offered[0]) | (np.isnan(values[1, rows]) & ~np.isnan(offered[1]))
        values[:, rows[taken]] = offered[:, taken]
        if taken.any():
            notes.match(f"{source.name}: {taken.sum():,} points have their strength from {agency.upper()}.")
    for name, in_nmi in zip(RADII, RADII_NMI, strict=True):
        if f"usa_{name}" in table:
            fixes[in_nmi] = parse_numbers(table[f"usa_{name}"], source, notes)
    return fixes.assign(wind_kn=values[0], pressure_hpa=values[1], radius_nmi=values[2], averaging_minutes=values[3])


def _from_nhc(table: pd.DataFrame, source: Source, notes: Notes) -> pd.DataFrame:
    """The points of a best track or a forecast, as the National Hurricane Center's GIS files have them."""
    notes.match(f"{source.name}: read as NHC track points.")
    if "dtg" in table:
        time = parse_times(table["dtg"], source.model_copy(update={"timezone": "UTC"}), notes)
    else:
        time = _forecast_times(table, source, notes)
    storm = parse_text(table["basin"]).fillna("").str.upper() + parse_text(table["stormnum"]).fillna("").str.zfill(2)
    year = time.dt.year  # A storm that lives into January keeps its year.
    year = year.mask(
        (time.dt.month == 1) & (time - time.groupby(storm).transform("min") < pd.Timedelta(days=60)),
        year.groupby(storm).transform("min"),
    )
    fixes = table.filter(["lon", "lat", "stormname"]).assign(time=time, track_id=storm + parse_text(year).fillna(""))
    if "advisnum" in table:
        fixes["cycle"] = parse_text(table["advisnum"])
        fixes["track_id"] += "-" + fixes["cycle"].fillna("")
    for name, theirs in (("wind_kn", "intensity"), ("wind_kn", "maxwind"), ("pressure_hpa", "mslp")):
        if theirs in table:
            fixes[name] = parse_numbers(table[theirs], source, notes).where(lambda value: value.between(1, 9998))
    for layer in _zipped(source, "radii.shp"):
        _add_nhc_radii(fixes, Source(path=source.path, layer=layer), notes)
    return fixes


def _add_nhc_radii(fixes: pd.DataFrame, source: Source, notes: Notes) -> None:
    """The NHC's layers of radii have a polygon for each time and speed, with its four radii as columns."""
    from gridres_geo.io.vector.read import read_vector

    table = pd.DataFrame(read_vector(source, Notes(), shapes=("Polygon",))).rename(columns=plain)
    stamps = parse_text(table.get("validtime", table.get("synoptime", pd.Series(index=table.index, dtype=object))))
    time = pd.to_datetime(stamps, format="%Y%m%d%H", utc=True, errors="coerce")
    if not {"radii", *QUADRANTS} <= set(table) or not time.isin(fixes["time"]).any():
        notes.warn(f"{source.name} has no wind radii for the times of the track's points, so it is not used.")
        return
    notes.match(f"{source.name}: read as wind radii.")
    speeds = parse_numbers(table["radii"], source, notes)
    for knots, quadrant in product(KNOTS, QUADRANTS):
        by_time = parse_numbers(table[quadrant], source, notes).where(speeds == knots).groupby(time).max()
        name, nmi = f"r{knots}_{quadrant}_nmi", by_time.reindex(fixes["time"]).to_numpy()
        fixes[name] = np.fmax(nmi, fixes.get(name, np.nan))


def _forecast_times(table: pd.DataFrame, source: Source, notes: Notes) -> pd.Series:
    """VALIDTIME is a day of the month and a time in UTC; the advisory's date gives the month and year."""
    dates = parse_text(table.get("advdate", table["validtime"])).fillna("")
    packed = dates.str.extract(r"^((?:19|20)?[0-9]{6})[/ ][0-9]{4}", expand=False)  # Older files: 121026/2100.
    dates = dates.str.extract(r"([A-Za-z]{3} +[0-9]{1,2} +[0-9]{4})", expand=False)
    dates = dates.where(packed.isna(), packed.str.replace(r"^(?=[0-9]{6}$)", "20", regex=True))
    issued = parse_times(dates, source.model_copy(update={"timezone": None}), notes)
    stamps = parse_text(table["validtime"]).fillna("")
    stamps = stamps.str.extract(r"^(?:[0-9]{4}|[0-9]{6})?([0-9]{1,2})/([0-9]{2})([0-9]{2})(?: ?Z| UTC)?$").astype(float)
    time = issued.where(np.zeros(len(issued), dtype=bool))
    for ahead in range(-1, 10):
        day = issued + pd.Timedelta(days=ahead)
        time = time.mask(day.dt.day == stamps[0], day + pd.to_timedelta(stamps[1] * 60 + stamps[2], unit="min"))
    return time


def _with_units(table: pd.DataFrame, source: Source, notes: Notes) -> Source:
    """Knots, mph and m/s cannot be told apart by their size, but the units of pressure can."""
    matched, units = match_columns(table.columns, COLUMNS, source), dict(source.units)
    unitless: dict[str, str] = {}
    for column in (_WIND, _PRESSURE, _RADIUS, *_REACHES):
        name, like = matched.get(column.name), column.unit or ""
        if name is None or stated_unit(name, column, source):
            continue
        if unit_name(table.attrs.get("units", {}).get(name, ""), like):
            continue
        bare = pd.to_numeric(parse_text(table[name]).str.replace(",", ""), errors="coerce")
        bare = bare[bare > 0]
        if column is _PRESSURE:
            middle = (
                parse_numbers(table[name], source, Notes(), to=like).loc[lambda v: v > 0].median() if len(bare) else 1e3
            )
            units["pressure"] = "Pa" if middle > 5e4 else "kPa" if 80 < middle < 110 else "hPa"
            notes.default(f"{source.name}, column '{name}': taken as {units['pressure']}, from the size of its values.")
        elif len(bare) and column in _REACHES:
            unitless[column.name] = name
        elif len(bare):
            example = "kn" if column is _WIND else "nmi"
            raise InputError(
                f"{source.name}: column '{name}' has no unit. Rename it as in '{name}_{example}', or set "
                f'units = {{ {column.name} = "{example}" }} in the study file, with the unit it is in.'
            )
    if unitless:
        notes.warn(
            f"{source.name}: the wind radii in {some(unitless.values(), 3)} have no unit, so they are not used. End "
            "their names in _nmi or _km."
        )
    return source.model_copy(update={"units": units, "columns": {**source.columns, **dict.fromkeys(unitless, "")}})


def _times(table: pd.DataFrame, fixes: pd.DataFrame, source: Source, notes: Notes) -> pd.Series:
    """From one column; or from a date and a time of day; or from their parts; or from hours since the start."""
    matched, names = fixes.attrs["matched"], {plain(name): name for name in table.columns}
    cells = fixes["time"].rename(matched.get("time"))
    cells.attrs = table.attrs
    day = next((names[name] for name in ("date", "date_utc") if name in names), None)
    clock = next((names[name] for name in ("time", "time_utc", "hour", "hhmm") if name in names), None)
    clocks = _clocks(table[clock], plain(clock) == "hour") if clock else None
    if clocks is not None and "minute" in names:
        clocks = clocks.str[:3] + parse_text(table[names["minute"]]).str.zfill(2)
    if clocks is not None and day and matched.get("time") in (day, clock):
        cells = (parse_text(table[day]).str.replace(r"[T ]00:00:00$", "", regex=True) + " " + clocks).rename(day)
        cells = cells.str.replace(r"^([0-9]{4})([0-9]{2})([0-9]{2}) ", r"\1-\2-\3 ", regex=True)
    elif clocks is not None and {"year", "month", "day"} <= set(names) and matched.get("time") in (None, clock):
        year, month, date = (parse_text(table[names[part]]) for part in ("year", "month", "day"))
        cells = (year + "-" + month + "-" + date + " " + clocks).rename("time")
    elif "time" not in matched and "hours" in matched:
        hours = parse_numbers(fixes["hours"], source, notes, unit=source.units.get("hours"), to="h")
        notes.default(f"{source.name} has hours but no dates, so its tracks are dated from 1 January 2000.")
        return pd.Timestamp("2000-01-01", tz="UTC") + pd.to_timedelta(hours.where(hours.abs() < 1e6), unit="h")
    elif "time" not in matched:
        raise InputError(
            f"{source.name} has no column for 'time' among {some(table.columns, 30)}. "
            'Name it in the study file: columns = { time = "..." }.'
        )
    return parse_times(cells, source, notes)


def _clocks(cells: pd.Series, whole_hours: bool) -> pd.Series | None:
    """Times of day, which may be written as 600 or 0600, if that is what the column holds."""
    if cells.dtype.kind == "M":
        return None
    text = parse_text(cells)
    if not text.dropna().head(100).str.fullmatch(r"(?i)[0-9]{1,4}Z?|[0-9]{1,2}:[0-9:]+ ?[A-Z]*").all():
        return None
    digits = text.str.extract(r"^([0-9]{1,4})Z?$", expand=False)
    hours_only = (digits.dropna().astype(int) < 24).all() and (whole_hours or digits.str.len().max() <= 2)
    digits = (digits + "00" if hours_only else digits).str.zfill(4)
    return (digits.str[:2] + ":" + digits.str[2:]).where(digits.notna(), text)


def _coordinate(cells: pd.Series, hemispheres: str, source: Source, notes: Notes) -> pd.Series:
    if cells.dtype.kind in "iuf":
        return parse_numbers(cells, source, notes)
    text = parse_text(cells)
    signs = text.str[-1].str.upper().map({hemispheres[0]: 1, hemispheres[1]: -1}).astype(float)
    values = parse_numbers(cells.where(signs.isna(), text.str[:-1]), source, notes, to="deg")
    return values.where(signs.isna(), values.abs() * signs)


def _placed(fixes: pd.DataFrame, source: Source, notes: Notes) -> pd.DataFrame:
    off_globe = (fixes["lat"].abs() > 90) | (fixes["lon"].abs() > 540)
    if off_globe.mean() > 0.1:
        raise InputError(f"{source.name}: its latitudes and longitudes are swapped or are not degrees. Mend them.")
    lost = off_globe | fixes[["time", "lon", "lat"]].isna().any(axis=1) | ((fixes["lon"] == 0) & (fixes["lat"] == 0))
    if lost.all():
        raise InputError(f"{source.name} has no row with both a time and a place. Check those columns.")
    if lost.any():
        notes.warn(f"{source.name}: {lost.sum():,} track points have no usable time or place, and were left out.")
    lon = fixes["lon"].where(fixes["lon"].abs() <= 180, (fixes["lon"] + 180) % 360 - 180)
    return fixes.assign(lon=lon)[~lost]

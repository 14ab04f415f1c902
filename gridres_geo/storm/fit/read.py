"""What a utility has from past storms, as a few figures for each storm and area."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, match_columns, plain
from gridres_geo.io.tables.read import read_table
from gridres_geo.network.model import Network
from gridres_geo.storm.fit.log import from_log
from gridres_geo.storm.fit.options import StormsOptions
from gridres_geo.storm.tracks.read import Track

FIGURES = ("peak_out", "customer_hours", "poles_down", "spans_down")
WHOLE = -1
"""The area of a row that gives a total."""


def _count(name: str, *aliases: str) -> Column:
    return Column(name, aliases, "number", limits=(0, np.inf), strict=True)


_KEYS = (
    Column("storm", ["storm_id", "storm_name", "track_id", "hurricane", "event"]),
    Column("area", ["area_id", "fips", "geoid", "county", "municipality", "district", "parish"]),
    _count("customers", "customers_served", "customers_tracked", "total_customers"),
)
_PEAKS = (
    *_KEYS,
    _count("peak_out", "peak", "peak_outages", "peak_customers_out", "max_out"),
    _count("customer_hours", "customer_hours_out", "cust_hours", "cust_hrs", "customer_hrs"),
    _count("poles_down", "poles_replaced", "poles_broken", "broken_poles"),
    _count("spans_down", "spans_replaced", "spans_broken", "broken_spans"),
)
_SERIES = (
    *_KEYS,
    Column("time", ["timestamp", "datetime", "run_start_time"], "time", required=True),
    _count("customers_out", "out", "customers_without_power"),
)
COLUMNS = (*_PEAKS, *_SERIES)


class Record(NamedTuple):
    """One file's account of one storm."""

    track: Track
    source: str
    rows: pd.DataFrame
    """`customers` and the `FIGURES`, by row of the network's areas or `WHOLE`."""


def read_records(options: StormsOptions, tracks: Sequence[Track], network: Network, notes: Notes) -> list[Record]:
    records = []
    for source in options.observed:
        source = source.model_copy(update={"timezone": source.timezone or options.timezone})
        found = list(_records(_figures(source, tracks, network, notes), source.name, tracks, network, notes))
        if not found:
            raise InputError(f"{source.name} has no figures for any storm. Give {some(FIGURES)}, or a log.")
        records += found
    return records


def _figures(source: Source, tracks: Sequence[Track], network: Network, notes: Notes) -> pd.DataFrame:
    table = read_table(source, notes, (*_PEAKS, *_SERIES[-2:]))

    def has(columns: Sequence[Column]) -> set[str]:
        names = {column.name for column in columns}
        own = source.model_copy(update={"columns": {k: v for k, v in source.columns.items() if k in names}})
        return set(match_columns(table.columns, columns, own))

    if "storm" in has(_PEAKS) and has(_PEAKS) & set(FIGURES) and not has(_SERIES) >= {"time", "customers_out"}:
        return _read(table, _PEAKS, source, notes)
    if has(_SERIES) >= {"storm", "time", "customers_out"}:
        return _read(table, _SERIES, source, notes)
    return from_log(source, table, tracks, network, notes)


def _read(table: pd.DataFrame, columns: Sequence[Column], source: Source, notes: Notes) -> pd.DataFrame:
    rows = canonical(table, columns, source, notes)
    matched = rows.attrs["matched"]
    for name in (matched[column.name] for column in columns if column.type == "number" and column.name in matched):
        if table[name].astype(str).str.contains("%").any():
            raise InputError(f"{source.name}, column '{name}' holds percentages. Give numbers of customers or assets.")
    if unused := [name for name in table if name not in matched.values()]:
        notes.match(f"{source.name}: the columns {some(unused, 10)} are not used.")
    return rows.dropna(how="all")


def _from_series(rows: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    known = rows.dropna(subset=["time", "customers_out"])
    if blank := len(rows) - len(known):
        notes.repair(f"{name}: {blank:,} rows have no time or no customers_out, and are left out.")
    _refuse_repeats(known, ["storm", "area", "time"], name)
    known = known.sort_values("time")
    keys = [known["storm"], known["row"]]
    hours = known["time"].groupby(keys).diff() / pd.Timedelta(hours=1)
    if hours.max() > 6:
        notes.repair(f"{name}: customers out are joined in a straight line across gaps of up to {hours.max():.0f} h.")
    between = hours * (known["customers_out"] + known["customers_out"].groupby(keys).shift()) / 2
    figures = {
        "customers": known["customers"].groupby(keys).max(),
        "peak_out": known["customers_out"].groupby(keys).max(),
        "customer_hours": between.groupby(keys).sum(min_count=1),
    }
    return pd.DataFrame(figures).reset_index()


def _refuse_repeats(rows: pd.DataFrame, keys: list[str], name: str) -> None:
    if len(twice := rows[rows.duplicated(keys)]):
        example = ", ".join(f"{key} {twice[key].iloc[0]}" for key in keys if pd.notna(twice[key].iloc[0]))
        raise InputError(f"{name} has more than one row for {example}. Add them up, or give each source its own file.")


def _records(
    rows: pd.DataFrame, name: str, tracks: Sequence[Track], network: Network, notes: Notes
) -> Iterator[Record]:
    if rows["storm"].isna().any():
        raise InputError(f"{name} has rows without a storm. Fill in the id or name of each one's track.")
    rows = rows.assign(row=_area_rows(rows["area"], name, network, notes)).dropna(subset="row")
    by_text = {text: _track(text, tracks, name) for text in rows["storm"].unique()}
    rows["storm"] = rows["storm"].map(lambda text: by_text[text].id)
    rows["area"] = rows["row"].map(network.areas["id"])
    if "time" in rows:
        rows = _from_series(rows, name, notes)
    else:
        _refuse_repeats(rows, ["storm", "area"], name)
    rows = rows.reindex(columns=["storm", "row", "customers", *FIGURES])
    by_id = {track.id: track for track in by_text.values()}
    for storm, own in rows.groupby("storm", sort=False):
        own = own.set_index(own["row"].astype(np.int64))[["customers", *FIGURES]].astype(float)
        if own[list(FIGURES)].notna().any(axis=None):
            yield Record(by_id[storm], name, own)


def _area_rows(ids: pd.Series, name: str, network: Network, notes: Notes) -> pd.Series:
    """NaN for an unknown area. Case and leading zeros do not matter, as spreadsheets lose them."""
    named = ids.notna() & ids.ne("")
    if named.any() and not len(network.areas):
        raise InputError(f"{name} gives figures by area. Give those areas' polygons with --areas.")
    exact = {area: row for row, area in enumerate(network.areas["id"])}
    loose = {plain(area).lstrip("0"): row for area, row in exact.items()}
    rows = ids[named].map(lambda area: exact.get(area, loose.get(plain(area).lstrip("0"), np.nan))).astype(float)
    unknown = ids[named][rows.isna()].unique()
    if named.any() and rows.isna().all():
        raise InputError(f"{name}: none of its areas ({some(unknown)}) has the id of one of --areas ({some(exact)}).")
    if len(unknown):
        notes.warn(f"{name}: {len(unknown):,} areas ({some(unknown)}) are not among --areas, and are left out.")
    return rows.reindex(ids.index, fill_value=WHOLE)


def _track(text: str, tracks: Sequence[Track], name: str) -> Track:
    def names(track: Track) -> list[str]:
        return [track.id, track.name, f"{track.name} {str(track.times[0])[:4]}"]

    found = [
        track for track in tracks if re.sub("^(hurricane|tropical_storm)_", "", plain(text)) in map(plain, names(track))
    ]
    if not found:
        known = [word for track in tracks for word in names(track)[:2] if word]
        raise InputError(f"{name}: no track is of the storm '{text}'. {suggest(text, known)}")
    if len(found) > 1:
        raise InputError(f"{name}: the storm '{text}' may be {some(track.id for track in found)}. Use its id.")
    return found[0]

"""The engine's reading of an input's layers and columns, for the QGIS plugin's pickers."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import geopandas as gpd
import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.heat.rates import covariates
from gridres_geo.heat.read import faults, series
from gridres_geo.history.read import causes, weather
from gridres_geo.history.read import names as logs
from gridres_geo.io.columns import Column, canonical
from gridres_geo.io.containers import layers_of
from gridres_geo.io.tables.read import GIS_SUFFIXES, read_table
from gridres_geo.io.tables.workbooks import sheet_names
from gridres_geo.io.values import parse_text
from gridres_geo.io.vector.read import PLACE_COLUMNS
from gridres_geo.network.changes import read as changes
from gridres_geo.network.read import schema
from gridres_geo.network.read.features import read_features
from gridres_geo.network.read.matching import read_columns
from gridres_geo.network.read.shapes import WANTED
from gridres_geo.outage import read as crews
from gridres_geo.restore.read import damage
from gridres_geo.storm.fit import read as past
from gridres_geo.storm.tracks import tables as tracks

_MOST_CODES, _MOST_VALUES, _ROWS_TO_MATCH = 30, 100, 5000
_MAPS = (*GIS_SUFFIXES, ".parquet", ".geoparquet", ".osm")
_OURS = ("marks_format", "work", "origin", "other_id")
_PLACES = (*(column.name for column in PLACE_COLUMNS), "lon", "lat")
_LABELS = {"key": "key (its transformer)", "lon": "longitude", "lat": "latitude", "wkt": "geometry text"}
_EXPECTED: dict[str, Sequence[Column]] = {
    **{f"network.{role}": (*columns, *PLACE_COLUMNS) for role, columns in schema.COLUMNS.items()},
    "network.changes": changes.COLUMNS,
    "via": (*schema.VIA, *PLACE_COLUMNS),
    "damage": (*damage.COLUMNS, *PLACE_COLUMNS),
    "roster": (*crews.ROSTER, *PLACE_COLUMNS),
    "depots": (*crews.DEPOTS, *PLACE_COLUMNS),
    "track": tracks.COLUMNS,
    "log": (*logs.COLUMNS, logs.EVENT),
    "weather": weather.COLUMNS,
    "forecast": weather.COLUMNS,
    "causes": causes.COLUMNS,
    "heatwaves.log": faults.COLUMNS,
    "rates.log": (*faults.COLUMNS, *PLACE_COLUMNS),
    "series": series.COLUMNS,
    "heatwaves": series.HEAT_DAY_COLUMNS,
    "branches": (covariates.BRANCH_ID,),
    "observed": (*past.COLUMNS, *logs.COLUMNS),
}
"""By an input's name, with its analysis where that matters."""
LINKED = ("network.lines", "network.customers")
"""The inputs that may point into another layer."""


def expected_columns(analysis: str, option: str) -> list[Column]:
    """The columns that are read from an input. One that is not listed gets no pickers."""
    found: dict[str, Column] = {}
    for column in _EXPECTED.get(f"{analysis}.{option}") or _EXPECTED.get(option, ()):
        found.setdefault(column.name, column)
    return [column for name, column in found.items() if name not in _OURS]


def describe_columns(analysis: str, option: str) -> list[dict[str, Any]]:
    return [
        {
            "name": column.name,
            "label": _LABELS.get(column.name, column.name.replace("_", " ")),
            "unit": column.unit,
            "choices": list(column.choices),
            "is_place": column.name in _PLACES,
        }
        for column in expected_columns(analysis, option)
    ]


def match_input(
    analysis: str,
    option: str,
    source: dict[str, Any],
    cells: dict[str, list[Any]] | None = None,
    has_geometry: bool = False,
) -> dict[str, Any]:
    """An input's layers, its columns and their values, those that a run would read, and the codes unknown to it.

    `cells` are the first rows of a layer that is open in QGIS. Without them the file is read.
    """
    found: dict[str, Any] = {"layers": [], "names": [], "values": {}, "matched": {}, "codes": {}}
    found |= {"has_geometry": has_geometry, "standard": False}
    columns = expected_columns(analysis, option)
    try:
        with warnings.catch_warnings(action="ignore"):
            given = Source.check(source)
            if cells is None:
                found["layers"] = _layers(given)
                if not columns:
                    return found
                frame = _read(analysis, option, given, columns)
                is_map = isinstance(frame, gpd.GeoDataFrame) or option == "track"
                found["has_geometry"] = is_map and (given.file().is_dir() or given.file().suffix.lower() in _MAPS)
            else:
                frame = pd.DataFrame(cells, dtype=object)
            found["standard"] = option == "track" and tracks.is_standard(frame)
            found["names"] = names = [name for name in frame if name != "geometry"]
            frame = pd.DataFrame(frame[names])
            found["values"] = {name: _commonest(frame[name].head(50_000))[:_MOST_VALUES] for name in names}
            columns = [column for column in columns if not (found["has_geometry"] and column.name in _PLACES)]
            chosen = {column.name: given.columns[column.name] for column in columns if column.name in given.columns}
            unparsed = [replace(column, type="raw", required=False) for column in columns]
            picked = {"path": given.path, "layer": given.layer, "columns": chosen, "where": given.where}
            table = canonical(frame, unparsed, Source.check(picked), Notes())
            frame = frame.loc[table.index]
            sample = Source.check(picked | {"where": {}, "values": given.values})
            matched = _closer_look(analysis, option, frame.head(_ROWS_TO_MATCH), sample, table.attrs["matched"])
    except InputError as error:
        return found | {"error": str(error)}
    coded = [column for column in columns if column.choices and matched.get(column.name) in frame]
    codes = {x.name: list(filter(x.is_strange, _commonest(frame[matched[x.name]])))[:_MOST_CODES] for x in coded}
    return found | {"matched": {} if found["standard"] else matched, "codes": codes}


def _layers(source: Source) -> list[str]:
    is_workbook = source.file().suffix.lower() in (".xlsx", ".xlsm", ".xls")
    return sheet_names(source) if is_workbook else [name for name in layers_of(source) if name]


def _closer_look(
    analysis: str, option: str, rows: pd.DataFrame, source: Source, by_name: dict[str, str]
) -> dict[str, str]:
    """The network's layers and outage logs are matched by what their columns hold too, if that can be read yet."""
    places = {key: name for key, name in by_name.items() if key in _PLACES}
    with suppress(InputError):
        if analysis == "network" and option in schema.COLUMNS:
            return {**read_columns(rows, option, source, Notes()).attrs["matched"], **places}
        if analysis in ("failures", "recovery") and option == "log":
            times, others = logs.find_roles(rows, source)
            event = {key: name for key, name in by_name.items() if key == logs.EVENT.name}
            return {role: when.name for role, when in times.items()} | others | event
    return by_name


def _read(analysis: str, option: str, source: Source, columns: Sequence[Column]) -> pd.DataFrame:
    if option == "track":
        return tracks.as_it_stands(source)
    if analysis == "network" and (source.file().is_dir() or source.file().suffix.lower() in _MAPS):
        anywhere = source.model_copy(update={"crs": 3857})  # Only the attributes are wanted.
        return read_features(anywhere, Notes(), role=option, shapes=WANTED.get(option, ()), expect=tuple(columns))
    return read_table(source, Notes(), columns)


def _commonest(cells: pd.Series) -> list[str]:
    return list(parse_text(cells).value_counts().index)

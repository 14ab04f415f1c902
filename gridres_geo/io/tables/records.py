"""JSON and JSON Lines: find the records in whatever a web service has wrapped around them."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, free_name, match_columns, plain
from gridres_geo.io.tables.layout import marks_in
from gridres_geo.io.tables.periods import are_periods
from gridres_geo.io.text import read_bytes, read_text

JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")

Keys = tuple[str, ...]
Record = dict[str, Any]

_OPENING = re.compile(r'\s*(?:\[\s*)?\{\s*["}]|\s*\[\s*\[')
_GAP = re.compile(r"[\s,]*")
_WRAPPERS = {"attributes", "properties", "fields", "record", "data", "_source"}
_VALUE_KEYS = {"value", "val", "$date", "$oid", "$numberlong", "$numberint", "$numberdouble"}
# These say nothing without the name of the object that holds them.
_VAGUE = re.compile(r"id|name|code|desc(ription)?|label|text|value|type|category|(date|time)+|count|total|affected|out")
_TOTALS = ("total_count", "nhits", "totalCount", "total", "@odata.count")
_DEEPEST = 6
_SAMPLE = 50


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text))


def holds_records(source: Source) -> bool:
    """Whether a file is JSON other than GeoJSON, which GDAL reads."""
    if source.file().suffix.lower() not in JSON_SUFFIXES:
        return False
    head = read_bytes(source, 2**20).removeprefix(b"\xef\xbb\xbf").lstrip()
    marks = rb'"type"\s*:\s*"Feature(?:Collection)?"|\A\{\s*"type"\s*:\s*"(?:Multi)?(?:Point|LineString|Polygon)"'
    return source.file().suffix.lower() != ".json" or not (head.startswith(b"{") and re.search(marks, head))


def read_records(text: str, source: Source, notes: Notes, expect: Sequence[Column]) -> pd.DataFrame:
    """One row a record, with nested objects spread into columns. Records with geometry make a GeoDataFrame."""
    document = _parsed(text, source)
    keys, records = _choose(document, source, notes, expect)
    top = document if isinstance(document, dict) else {}
    about = top | top["result"] if isinstance(top.get("result"), dict) else top
    if about.get("exceededTransferLimit") is True or any(_count(about.get(key)) > len(records) for key in _TOTALS):
        notes.warn(f"{source.name} says that it holds only part of the records ({len(records):,}). Export them all.")
    rows = [dict(_cells(record)) for record in records]
    names = _names(rows)
    shapes = [key for key in names if any(isinstance(row.get(key), dict) for row in rows)]
    if lists := [name for key, name in names.items() if any(isinstance(row.get(key), list) for row in rows)]:
        notes.repair(f"{source.name}: lists within the records are left out: {some(lists)}.")
    columns = {
        name: [row.get(key) for row in rows] for key, name in names.items() if key not in shapes and name not in lists
    }
    table = pd.DataFrame(columns, index=pd.RangeIndex(1, len(rows) + 1), dtype=object)
    attrs: dict[str, Any] = {"numbered": True, "decimal": "," if marks_in(table) == {","} else "."}
    if keys and isinstance(units := top.get(f"{keys[-1]}_units"), dict):
        attrs["units"] = {name: unit for name, unit in units.items() if isinstance(unit, str)}
    if shapes:
        table = _with_geometry(table, [row.get(shapes[0]) for row in rows], top, source, notes)
    table.attrs = attrs
    return table


def list_names(source: Source) -> list[str]:
    """The names of the lists of records at the top of a document."""
    document = _parsed(read_text(source, Notes()), source)
    return list(dict.fromkeys(keys[0] for keys, _ in _tables(document, ()) if len(keys) == 1))


def _count(value: Any) -> int:
    return value if isinstance(value, int) else 0


def _parsed(text: str, source: Source) -> Any:
    """One document; or several, a line each, as a list."""
    decoder, documents, at = json.JSONDecoder(strict=False), [], len(text) - len(text.lstrip())
    try:
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            at = gap.end() if (gap := _GAP.match(text, at)) else at
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.name} is cut short or is not valid JSON at line {error.lineno}, column {error.colno}. "
            "Export it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source.name} is nested too deeply, or has a number too long. Save it as CSV.") from None
    if len(documents) == 1:
        return documents[0]
    return [item for document in documents for item in (document if isinstance(document, list) else [document])]


def _choose(document: Any, source: Source, notes: Notes, expect: Sequence[Column]) -> tuple[Keys, list[Record]]:
    """The list that the input names; else the one with most expected columns, the outermost, and the longest."""
    found: dict[Keys, list[Record]] = {}
    for keys, records in _tables(document, ()):
        found.setdefault(keys, []).extend(records)
    if not found:
        raise InputError(f'{source.name} holds no records. Give a list of them, as in [{{"id": 1}}, ...], or a CSV.')
    if source.layer and source.layer != "*":
        for keys, records in found.items():
            if keys and plain(source.layer) in (plain(keys[-1]), plain(".".join(keys))):
                return keys, records
        known = [".".join(keys) for keys in found if keys]
        raise InputError(f"{source.file().name} has no list '{source.layer}'. {suggest(source.layer, known)}")
    names = {keys: {*_names([dict(_cells(r)) for r in rows[:_SAMPLE]]).values()} for keys, rows in found.items()}
    mapped = {plain(name) for name in source.columns.values()}

    def rank(keys: Keys) -> tuple[int, bool, int]:
        hits = {*match_columns(sorted(names[keys]), expect).values(), *(n for n in names[keys] if plain(n) in mapped)}
        inner = any(keys[:depth] in found and len(found[keys[:depth]]) > 1 for depth in range(len(keys)))
        timed = any(re.search(r"(?i)date|time|start|inicio", name) for name in names[keys])
        return len(hits), timed or not inner, len(found[keys])

    best = max(found, key=rank)
    alike = [
        keys
        for keys in found
        if keys and keys[:-1] == best[:-1] and 2 * len(names[keys] & names[best]) > len(names[keys] | names[best])
    ]
    if best and len(alike) > 1:
        labels = [keys[-1] for keys in alike]
        if source.layer != "*" and not are_periods(labels):
            raise InputError(
                f"{source.name} has several lists of records: {some(labels, 30)}. Choose one, as in "
                f"'{source.file().name}|layername={best[-1]}', or all with '{source.file().name}|layername=*'."
            )
        notes.match(f"{source.name}: the lists {some(labels, 30)} were read as one table.")
        return best, [record for keys in alike for record in found[keys]]
    under = f", from '{'.'.join(best)}'" if best else ""
    notes.match(f"{source.name}: read {len(found[best]):,} JSON records{under}.")
    return best, found[best]


def _tables(node: Any, keys: Keys) -> Iterator[tuple[Keys, list[Record]]]:
    """Everything in a document that can be read as records, with the keys that lead to it."""
    if len(keys) > _DEEPEST or not node:
        return
    if isinstance(node, list):
        if node[1:] and all(isinstance(row, list) for row in node) and all(isinstance(name, str) for name in node[0]):
            yield keys, [dict(zip(node[0], row, strict=False)) for row in node[1:]]
        elif records := [item for item in node if isinstance(item, dict)]:
            yield keys, records
            yield from _within(records, keys)
    elif isinstance(node, dict) and not _is_shape(node):
        if rows := _headed(node) or _keyed(node):
            yield keys, rows
            return
        for key, value in node.items():
            if key not in ("fields", "columns", "schema", "meta", "links"):  # These describe the records.
                yield from _tables(value, (*keys, key))


def _within(records: list[Record], keys: Keys) -> Iterator[tuple[Keys, list[Record]]]:
    """Records in groups, as of a district or a page. Each takes its group's own values."""
    for record in records:
        for key, value in record.items():
            if isinstance(value, list) and value and isinstance(value[0], dict) and not _are_pairs(value):
                shared = {name: cell for name, cell in record.items() if not isinstance(cell, list | dict)}
                for inner, rows in _tables(value, (*keys, key)):
                    yield inner, [shared | row for row in rows]


def _headed(node: Record) -> list[Record] | None:
    """Rows as lists, with their names apart: Socrata's export, pandas' `split` and their like."""
    rows = node.get("data", node.get("rows", node.get("records")))
    columns = node.get("columns", node.get("fields"))
    with suppress(KeyError, TypeError):
        columns = node["meta"]["view"]["columns"]
    if not (isinstance(columns, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        return None
    described = [column if isinstance(column, dict) else {"name": column} for column in columns]
    names = [None if str(c.get("fieldName")).startswith(":") else str(c.get("name", c.get("id"))) for c in described]
    return [{name: cell for name, cell in zip(names, row, strict=False) if name} for row in rows]


def _keyed(node: Record) -> list[Record] | None:
    """A list for each column; an object for each column, keyed by row number; or an object for each row."""
    parts = list(node.values())
    if len(parts) < 2 and not all(isinstance(part, list) for part in parts):
        return None
    if all(isinstance(part, list) and not any(isinstance(cell, dict | list) for cell in part) for part in parts):
        same = len({len(part) for part in parts}) == 1 and len(parts[0]) > 1
        return [dict(zip(node, row, strict=True)) for row in zip(*parts, strict=True)] if same else None
    if not all(isinstance(part, dict) and part for part in parts):
        return None
    if all(key.isdigit() for key in parts[0]) and all(part.keys() == parts[0].keys() for part in parts):
        return [{name: column[row] for name, column in node.items()} for row in parts[0]]
    flat = any(not isinstance(cell, list | dict) for cell in parts[0].values())
    if flat and all(2 * len(part.keys() & parts[0].keys()) > len(parts[0]) for part in parts):
        return [{"key": key} | part for key, part in node.items()]
    return None


def _is_shape(value: Record) -> bool:
    return ("coordinates" in value and "type" in value) or "paths" in value or "rings" in value


def _are_pairs(items: list[Any]) -> bool:
    return all(isinstance(item, dict) and {"name", "value"} <= {key.lower() for key in item} for item in items)


def _cells(record: Record, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """A record's values by the keys that lead to them. Only a geometry stays an object."""
    for key, value in record.items():
        here = (*keys, key)
        if isinstance(value, list) and value and _are_pairs(value):
            pairs = ({name.lower(): cell for name, cell in item.items()} for item in value)
            value = {str(pair["name"]): pair["value"] for pair in pairs}
        if isinstance(value, dict) and not _is_shape(value) and not (key == "geometry" and "x" in value):
            if len(keys) < _DEEPEST:
                yield from _cells(value, keys if key.lower() in _WRAPPERS else here)
        elif isinstance(value, list) and not any(isinstance(item, list | dict) for item in value):
            yield here, "; ".join(str(item) for item in value if item is not None) or None
        elif value is not None or not isinstance(record.get("attributes"), dict):
            alone = keys and len(record) == 1 and key.lower() in _VALUE_KEYS
            yield keys if alone else here, (value.strip() or None) if isinstance(value, str) else value


def _names(rows: list[dict[Keys, Any]]) -> dict[Keys, str]:
    """A nested value goes by its own key if that is clear, and else by all its keys: `cause.name`."""
    every = dict.fromkeys(key for row in rows for key in row)
    holders = {keys[:depth] for keys in every for depth in range(1, len(keys))}
    kept = [keys for keys in every if keys not in holders or any(row.get(keys) is not None for row in rows)]
    last = Counter(keys[-1].lower() for keys in kept)
    names: dict[Keys, str] = {}
    for keys in kept:
        clear = last[keys[-1].lower()] == 1 and not _VAGUE.fullmatch(keys[-1].lower())
        name = keys[-1] if clear else ".".join(keys)
        names[keys] = free_name(name, names.values()) if name in names.values() else name
    return names


def _with_geometry(table: pd.DataFrame, cells: list[Any], top: Record, source: Source, notes: Notes) -> pd.DataFrame:
    """GeoJSON geometries are in WGS 84; those of ArcGIS are in the CRS that the file states."""
    import geopandas as gpd
    import pyproj

    shapes = [_shape(cell) for cell in cells]
    if bad := sum(cell is not None and shape is None for cell, shape in zip(cells, shapes, strict=True)):
        notes.repair(f"{source.name}: {bad:,} records have a geometry that cannot be read; taken as having none.")
    first = next(cell for cell in cells if isinstance(cell, dict))
    stated = top.get("spatialReference") or first.get("spatialReference")
    crs: Any = 4326 if "coordinates" in first else None
    if isinstance(stated, dict):
        code = stated.get("latestWkid") or stated.get("wkid")
        for spelling in (stated.get("wkt"), f"ESRI:{code}", f"EPSG:{code}"):
            with suppress(pyproj.exceptions.CRSError):
                crs = pyproj.CRS(spelling)
    return gpd.GeoDataFrame(table.drop(columns="geometry", errors="ignore"), geometry=shapes, crs=crs)


def _shape(cell: Any) -> Any:
    import shapely.geometry

    try:
        if "x" in cell:
            return shapely.Point(float(cell["x"]), float(cell["y"]))
        if "coordinates" in cell:
            return shapely.force_2d(shapely.geometry.shape(cell))
        lines = shapely.MultiLineString([[xy[:2] for xy in part] for part in cell.get("paths", cell.get("rings"))])
        return lines if "paths" in cell else shapely.build_area(lines)
    except (TypeError, ValueError, LookupError, AttributeError, shapely.errors.ShapelyError):
        return None

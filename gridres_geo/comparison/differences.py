"""Where two runs differ in what they were given: options, files, and the network itself."""

from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from gridres_geo.comparison.layers import match_rows
from gridres_geo.comparison.saved import SavedResults
from gridres_geo.core.errors import some

Row = tuple[str, str, str, str]

_NO_BEARING = ("workers", "scheduler", "context", "maps", "export_scenario", "sweep")
_STATED = {
    "lines": (
        *("voltage_kv", "normally_open", "age_years", "failure_rate", "insulation", "conductors"),
        *("conductor_diameter_mm", "conductor_strength_kn", "conductor_weight_n_per_m", "conductor_ea_kn"),
    ),
    "spans": ("placement", "canopy_pct", "trees_left", "renewed"),
    "supports": (
        *("kind", "material", "age_years", "pole_class", "height_m", "pole_length_m", "diameter_m", "strength_mpa"),
        "rated_load_kn",
    ),
    "substations": ("source", "kind", "voltage_kv", "mounting"),
    "switches": ("normally_open", "kind", "remote"),
    "feeders": ("customers",),
}
_UNCHANGED = {"trees_left": 1.0, "renewed": False}
"""Columns that only a network with changes has."""


def difference_table(a: SavedResults, b: SavedResults, analyses: list[str]) -> pd.DataFrame:
    rows: list[Row] = []
    if a.summary["version"] != b.summary["version"]:
        rows.append(("gridres_geo", "release", a.summary["version"], b.summary["version"]))
    for name in analyses:
        rows += _options(a, b, name)
    for name in (name for name in _STATED if name in a.layers and name in b.layers):
        rows += _stated(a.layers[name], b.layers[name], name)
    return pd.DataFrame(rows, columns=["analysis", "what", "a", "b"], dtype=object)


def _options(a: SavedResults, b: SavedResults, name: str) -> Iterator[Row]:
    """Files count by their contents, wherever they lie."""
    first, second = (run.summary["parameters"].get(name, {}) for run in (a, b))
    hashes = [{each["path"]: each["sha256"] for each in run.summary.get("inputs", [])} for run in (a, b)]
    for key in first | second:
        values = first.get(key), second.get(key)
        new_option = key not in first or key not in second
        if key in _NO_BEARING or (new_option and not any(isinstance(value, list | dict) for value in values)):
            continue
        if _by_contents(values[0], hashes[0]) != _by_contents(values[1], hashes[1]):
            before, after = map(_in_words, values)
            yield name, key, before, after + ", with other contents" * (before == after)


def _by_contents(value: Any, hashes: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {k: hashes.get(x, x) if k == "path" else _by_contents(x, hashes) for k, x in value.items()} or None
    return ([_by_contents(item, hashes) for item in value] or None) if isinstance(value, list) else value


def _in_words(value: Any) -> str:
    """
    >>> [_in_words(x) for x in ([{"path": "in/poles.csv", "crs": 2285}], None, True, 0.65)]
    ['poles.csv (crs = 2285)', 'not given', 'yes', '0.65']
    """
    if value is None or (isinstance(value, list | dict) and not value):
        return "not given"
    if isinstance(value, list):
        return "; ".join(map(_in_words, value))
    if isinstance(value, dict):
        name = PureWindowsPath(value["path"]).name if isinstance(value.get("path"), str) else value.get("data")
        rest = ", ".join(f"{key} = {_in_words(x)}" for key, x in value.items() if key not in ("path", "data") and x)
        return f"{name} ({rest})" if name and rest else str(name or rest)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _stated(a: pd.DataFrame, b: pd.DataFrame, name: str) -> Iterator[Row]:
    """This also finds what was edited in memory, of which no file tells."""
    row = match_rows(a, b, name)
    both = row >= 0
    alone = a["id"].iloc[np.setdiff1d(np.arange(len(a)), row)], b["id"][~both]
    if len(alone[0]) or len(alone[1]):
        before, after = (some(ids, 3) if len(ids) else "none" for ids in alone)
        counts = (f"{len(ids):,} {word}" for ids, word in zip(alone, ("removed", "added"), strict=True) if len(ids))
        yield "network", f"{name}: {' and '.join(counts)}", before, after
    for column in (column for column in _STATED[name] if (column in a and column in b) or column in _UNCHANGED):
        first, second = (
            pd.Series(frame[column].to_numpy()[rows] if column in frame else np.full(both.sum(), _UNCHANGED[column]))
            for frame, rows in ((a, row[both]), (b, both))
        )
        same = np.isclose(first, second) if first.dtype.kind == second.dtype.kind == "f" else first == second
        differ = ~(same | (first.isna() & second.isna()))
        if differ.any():
            yield "network", f"{column} of {differ.sum():,} {name}", _values(first[differ]), _values(second[differ])


def _values(cells: pd.Series) -> str:
    known = cells.dropna()
    if known.dtype.kind == "f" and known.nunique() > 2:
        words = [f"{known.min():.4g} to {known.max():.4g}"]
    else:
        words = [_in_words(value) for value in known.value_counts().index]
    return some([*words, *["not stated"] * (len(known) < len(cells))], 4)

"""What a message says of study files, said of the QGIS panel: there, an input's keys are under its Details button."""

import re
from collections.abc import Callable, Mapping

INPUT_LABELS = {
    "layer": "Layer",
    "where": "Keep rows",
    "via": "Linked layer",
    "crs": "CRS",
    "encoding": "Encoding",
    "decimal": "Decimal mark",
    "date_order": "Date order",
    "timezone": "Time zone",
    "band": "Band",
    "unit": "Unit",
    "nodata": "No data",
}
"""What the panel calls the keys of an input."""

_DETAILS = "in the input's Details"
_HERE = "\0"
"""Marks the end of a control's name, until it is known whether its sentence says where that is."""
_TABLE = r"\{ (\w+) = (?:\"(.*?)\"|\.\.\.) \}"
_NAME = r"(?!(?:csv|shp|txt|xlsx|gpkg|json|zip|tif|dbf|py)\b)([a-z_0-9]+)\b"
_VERB = r"\b([Ss]et|Mend|Check|with|and|its|true|as|any|or) "


def _column(name: str) -> str:
    return f"'{name.replace('_', ' ')}'"


_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(?: (?:on|for) (?:this input|the track|their layer))? in (?:the|a) study file", f" {_DETAILS}"),
    (r"with --crs \(such as --crs (\S+)\), or with 'crs'", r"(such as \1) as 'crs'"),
    (r"with --crs, or with 'crs'", "as 'crs'"),
    (r"(?:,? or a \[storm\] table)\. In Python, .*", "."),
    (r", as in '[^|]*\|layername=.*'\.", " as its 'Layer'."),
    (r"\|layername=", " | "),
    (rf"(?::|, as in) (?:columns|units) = {_TABLE}", lambda m: f"{_HERE}, beside {_column(m[1])}"),
    (r": values\.(\w+) = \{.*?\}", lambda m: f"{_HERE}, under {_column(m[1])}"),
    (rf"columns = {_TABLE}", lambda m: f"{_column(m[1])} to {m[2] or '(do not use)'}{_HERE}"),
    (rf"units = {_TABLE}", lambda m: f"the unit of {_column(m[1])} (such as {m[2]}){_HERE}"),
    (rf"where = {_TABLE}", f"'Keep rows'{_HERE}"),
    (rf"{_VERB}units\.{_NAME}", lambda m: f"{m[1]} the unit of {_column(m[2])}{_HERE}"),
    (rf"{_VERB}values\.{_NAME}", lambda m: f"{m[1]} the meanings of {_column(m[2])}{_HERE}"),
    (rf"{_VERB}via\.columns\.{_NAME}", lambda m: f"{m[1]} the linked layer's {_column(m[2])}{_HERE}"),
    (rf"{_VERB}columns\.{_NAME}", lambda m: f"{m[1]} {_column(m[2])}{_HERE}"),
    (r'\b(date_order|decimal) = "[^"]+"(?:(?:,| or) "[^"]+")*', lambda m: f"'{INPUT_LABELS[m[1]]}'{_HERE}"),
    (r"\bnodata = (\d+)", rf"'No data' to \1{_HERE}"),
    (r"no row has \{.*\}\. Mend", "no row is kept. Mend"),
    (r"'where' keeps", "'Keep rows' keeps"),
    (r"by 'where'", "by 'Keep rows'"),
    (r"meaning in 'values'", f"meaning {_DETAILS}"),
    (rf"{_VERB}'({'|'.join(INPUT_LABELS)})'", lambda m: f"{m[1]} '{INPUT_LABELS[m[2]]}'{_HERE}"),
    (r": (\w+) = (.*) from the study, on", lambda m: f": {_column(m[1])} is {m[2]}, as given, on"),
    (r"\bthis study\b", "this run"),
]


def for_panel(text: str, titles: Callable[[], Mapping[str, str]]) -> str:
    """`titles` gives the title of each analysis by its name.

    >>> for_panel('a.csv has no dates. Name it in the study file: columns = { date = "..." }.', dict)
    "a.csv has no dates. Name it in the input's Details, beside 'date'."
    >>> for_panel("Set units.voltage_kv if that is wrong.", dict)
    "Set the unit of 'voltage kv' in the input's Details if that is wrong."
    """
    for pattern, replacement in _RULES:
        text = re.sub(pattern, replacement, text)
    text = re.sub(r"'gridres fit(?: (\w+))?'", lambda m: repr(titles().get(m[1], "")) if m[1] else "a fit", text)
    text = re.sub(r"(?<!\S)\[([a-z]+)\](?= |:)", lambda m: f"{titles()[m[1]]}," if m[1] in titles() else m[0], text)
    return "".join(map(_placed, re.split(r"(?<=\. )", text.replace(",:", ":")))) if _HERE in text else text


def _placed(sentence: str) -> str:
    """Say once in a sentence where its controls are."""
    before, mark, after = sentence.rpartition(_HERE)
    place = f" {_DETAILS}" if mark and _DETAILS not in sentence else ""
    return before.replace(_HERE, "") + place + after

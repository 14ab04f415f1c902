"""The QGIS plugin's private protocol: `gridres bridge VERB` reads one JSON object and prints one.

The plugin insists on an engine of its own version, so nothing here is promised to anyone else. Imports wait until
they are needed, as `version` is asked before every job.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from datetime import date, time
from pathlib import Path
from typing import Any

from gridres_geo.analyses import ANALYSES
from gridres_geo.core.errors import InputError, suggest
from gridres_geo.core.panel_wording import INPUT_LABELS
from gridres_geo.core.version import __version__

Json = dict[str, Any]
_COMMAND_LINE_ONLY = {("storm", "scheduler")}
"""Options that a study file may not hold. The plugin runs only study files, so it does not offer them."""


def main(words: list[str]) -> int:
    verb = " ".join(words)
    if verb not in _VERBS:
        raise InputError(f"'gridres bridge' serves the QGIS plugin, and has no '{verb}'. {suggest(verb, _VERBS)}")
    try:
        request = {} if verb in ("version", "describe") else json.loads(sys.stdin.read(), object_hook=_decode_time)
    except ValueError:
        raise InputError(f"'gridres bridge {verb}' reads one JSON object from its standard input.") from None
    try:
        print(json.dumps(_VERBS[verb](**request), default=_encode_time))
    except OSError as error:
        raise InputError(f"{error.filename} cannot be written: {error.strerror}. Choose another folder.") from None
    return 0


def _encode_time(value: date | time) -> Json:
    """TOML has dates and times, and JSON has none."""
    return {"$time": value.isoformat()}


def _decode_time(table: Json) -> Any:
    import tomllib

    return tomllib.loads(f"value = {table['$time']}")["value"] if list(table) == ["$time"] else table


def _describe() -> Json:
    """All that the plugin's forms and algorithms are built from."""
    from gridres_geo.cli.bridge_columns import LINKED, describe_columns
    from gridres_geo.core.describe import describe

    analyses = []
    for analysis in ANALYSES.values():
        parameters = [
            asdict(x) for x in describe(analysis.options) if (analysis.name, x.name) not in _COMMAND_LINE_ONLY
        ]
        for item in parameters:
            item["columns"] = describe_columns(analysis.name, item["name"]) if item["type"] == "input" else []
            item["via"] = describe_columns(analysis.name, "via") if f"{analysis.name}.{item['name']}" in LINKED else []
        facts = {key: value for key, value in analysis._asdict().items() if key != "package"}
        analyses.append({**facts, "parameters": parameters})
    return {"version": __version__, "analyses": analyses, "input_labels": INPUT_LABELS}


def _match(inputs: list[Json]) -> Json:
    from gridres_geo.cli.bridge_columns import match_input

    return {"inputs": [match_input(**item) for item in inputs]}


def _read(path: str) -> Json:
    """A study file, unchecked, with each input as a table with an absolute path."""
    from gridres_geo.cli.bridge_paths import absolute
    from gridres_geo.study import read_study_table

    return {"study": absolute(read_study_table(Path(path)), Path(path).parent)}


def _parse(text: str, folder: str) -> Json:
    """The same for part of a study, typed into a Processing dialog."""
    import tomllib

    from gridres_geo.cli.bridge_paths import absolute

    try:
        return {"study": absolute(tomllib.loads(text), Path(folder))}
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The further settings are not valid TOML: {error}.") from None


def _write(path: str, study: Json) -> Json:
    import tomli_w

    from gridres_geo.cli.bridge_paths import relative
    from gridres_geo.study import FORMAT

    text = tomli_w.dumps({"format": FORMAT, **relative(study, Path(path).parent)})
    Path(path).write_text(text, encoding="utf-8")
    return {}


def _sample(folder: str) -> Json:
    from gridres_geo.sample.files import write_sample

    return _read(str(write_sample(Path(folder))))


def _init(files: list[str]) -> Json:
    from gridres_geo.cli.bridge_init import guess_study

    return guess_study(files)


def _compile() -> Json:
    from gridres_geo.cli.bridge_compile import compile_kernels

    compile_kernels()
    return {}


_VERBS: dict[str, Callable[..., Json]] = {
    "version": lambda: {"version": __version__},
    "describe": _describe,
    "match": _match,
    "read": _read,
    "parse": _parse,
    "write": _write,
    "sample": _sample,
    "init": _init,
    "compile": _compile,
}

"""Messages are written with flags, and worded here for whoever reads them.

| Reader | `--snap` | `--no-ties` | `--sweep yes` |
|---|---|---|---|
| python | `snap_m` | `ties=False` | `sweep="yes"` |
| study | `snap_m` | `ties = false` | `sweep = "yes"` |
| qgis | 'Join ends within' | 'Close ties' turned off | 'Try other categories' (yes) |

A flag of another analysis than the running one gets its owner: `snap_m` of `read_network`, or `snap_m` in [network].
For QGIS, what a message says of study files is reworded too: see `panel_wording`.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple

from gridres_geo.core.panel_wording import for_panel

Reader = Literal["python", "command", "study", "qgis"]


class Flag(NamedTuple):
    """What a flag stands for in one analysis."""

    key: str
    label: str
    sets: bool | None
    """The value that a switch sets."""
    choices: Sequence[object]
    function: str
    """The public function that takes it."""
    title: str
    """That of the analysis."""


Flags = Mapping[str, Mapping[str, Flag]]
"""By flag, then by analysis."""

FLAG = r"(?<![^\s(])--[a-z]+(?:-[a-z]+)*(?=[.,:;)]*(?:\s|$))"
"""A flag as a word of its own, so not part of a file's name."""
_QUOTED = r"""(?<!\w)(?:'.*?'|".*?")(?!\w)"""
_VALUE = r"\d+(?:,\d{3})*(?:\.\d+)?|ID|EPSG:\d+"
_PIECE = re.compile(rf"{_QUOTED}|(?P<flag>{FLAG})(?P<tail> (?:(?P<value>{_VALUE})|(?P<word>[a-z_]+))\b)?")
_NEXT_IN_LIST = re.compile(rf"(?:,|,? or|,? and) ({FLAG})")
_OUT = {"python": "folder", "qgis": "results folder"}
_FLAGS_OF_RUN = ("--out", "--scheduler")
_AS_ARGUMENT = {"--lines": "`network`, from `read_network`"}
"""What other analyses' functions take in place of a flag."""

_reader: ContextVar[Reader] = ContextVar("reader", default="python")
_analysis: ContextVar[str] = ContextVar("analysis", default="")
_find_flags: Callable[[], Flags] = dict


def find_flags_with(finder: Callable[[], Flags]) -> None:
    """The options lie in the layers above, so the package hands down the way to them."""
    global _find_flags
    _find_flags = finder


@contextmanager
def read_by(reader: Reader) -> Iterator[None]:
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


@contextmanager
def about(analysis: str) -> Iterator[None]:
    """Say which analysis runs: whose label a shared flag takes, and which flags are another's."""
    token = _analysis.set(analysis)
    try:
        yield
    finally:
        _analysis.reset(token)


def worded(text: str) -> str:
    """The text with each flag called what the reader calls it. Anything in quotes is left alone.

    >>> worded("Raise --snap, use --no-ties, or set --sweep yes.")
    'Raise `snap_m`, use `ties=False`, or set `sweep="yes"`.'
    """
    if _reader.get() == "qgis":
        text = for_panel(text, _titles)
    return _PIECE.sub(_reword, text) if "--" in text and _reader.get() != "command" else text


def in_docstring(text: str) -> str:
    """The text with each flag in backticks as its keyword, whoever is reading when the module is imported.

    >>> in_docstring("Only with `--distance straight`.")
    'Only with `distance="straight"`.'
    """
    with read_by("python"), about(""):
        return re.sub(r"`(--[^`]*)`", lambda match: worded(match[1]), text)


def input_with(key: str) -> str:
    """An input with one more key than its path, as the reader would write it."""
    return f'{{"path": ..., "{key}": ...}}' if _reader.get() == "python" else f"{{ path = ..., {key} = ... }}"


def verbatim(name: object) -> str:
    """A user's own id or file name, in quotes if it could be taken for a flag."""
    return f"'{name}'" if re.search(FLAG, str(name)) else str(name)


def _titles() -> dict[str, str]:
    return {name: flag.title for meanings in _find_flags().values() for name, flag in meanings.items()}


def _reword(match: re.Match[str]) -> str:
    reader, name, tail = _reader.get(), match["flag"], match["tail"] or ""
    if name is None or (reader == "study" and name in _FLAGS_OF_RUN):
        return match[0]
    if name == "--out":
        return _OUT[reader] + tail
    if not (meanings := _find_flags().get(name)):
        return match[0]
    flag = meanings.get(_analysis.get()) or next(iter(meanings.values()))
    value = match["word"] if match["word"] in flag.choices else match["value"]
    if reader == "qgis":
        after = tail if value is None else "" if value == "ID" else f" ({value})"
        return f"'{flag.label}'" + (" turned off" if flag.sets is False else "") + after
    owner = _owner(name)
    if owner and reader == "python" and name in _AS_ARGUMENT:
        return _AS_ARGUMENT[name] + tail
    following = _NEXT_IN_LIST.match(match.string, match.end("flag" if value is None else 0))
    if following and _owner(following[1]) == owner:  # A list names its owner once, at its end.
        owner = ""
    equals = "=" if reader == "python" else " = "
    if flag.sets is not None:
        return f"`{flag.key}{equals}{flag.sets if reader == 'python' else json.dumps(flag.sets)}`{owner}{tail}"
    if value is None:
        return f"`{flag.key}`{owner}{tail}"
    return f"`{flag.key}{equals}{value.replace(',', '_') if value[0].isdigit() else json.dumps(value)}`{owner}"


def _owner(name: str) -> str:
    """The words that say where a flag is given, if that is not in the running analysis."""
    meanings, running = _find_flags().get(name), _analysis.get()
    if not meanings or not running or running in meanings:
        return ""
    analysis, flag = next(iter(meanings.items()))
    return f" of `{flag.function}`" if _reader.get() == "python" else f" in [{analysis}]"

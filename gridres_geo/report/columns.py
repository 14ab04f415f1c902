"""The means to define result columns. Aliases, headings, docstrings and `docs/columns.md` all come from these."""

import inspect
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import NamedTuple, Self, TypeVar

import pandas as pd

from gridres_geo.core.wording import in_docstring

T = TypeVar("T", bound=type)

FRACTION = "0 to 1"
"""The unit of chances and shares. Headings leave it out, because the field map shows chances as percentages."""
A_YEAR, PER_YEAR = "a year", "per year"
"""The first runs on from a label, as in "Faults a year". The second is for labels where that would misread."""
_SUMMARY = "`summary` is a dict of the totals; its keys are under Summaries in docs/python.md."


class Output(NamedTuple):
    """A column that we write. A `*` in `name` stands for any text, which `label` may repeat."""

    name: str
    label: str
    meaning: str
    unit: str = ""

    @property
    def heading(self) -> str:
        """The label with its unit.

        >>> [Output("x", "Faults", "", unit).heading for unit in ("per km", A_YEAR, FRACTION)]
        ['Faults (per km)', 'Faults a year', 'Faults']
        """
        if self.unit in ("", FRACTION):
            return self.label
        return f"{self.label} {self.unit}" if self.unit == A_YEAR else f"{self.label} ({self.unit})"

    def but(self, **changes: str) -> Self:
        """The same column in a table where its label, meaning or unit differs."""
        return self._replace(**changes)


@dataclass(frozen=True)
class ResultTable:
    attribute: str | None
    """Its name on the result, if it has one."""
    layers: Sequence[str]
    """Its names in `results.gpkg`."""
    about: str
    """What a row is."""
    own: Sequence[Output]
    base: "ResultTable | None" = None
    """The network's layer that it adds its own columns to."""
    words: Mapping[str, str] = field(default_factory=dict)
    """What each `{word}` in a label or unit says, unless a run changes it with `worded`."""

    def worded(self, **words: str) -> Self:
        return replace(self, words={**self.words, **words})

    def outputs(self) -> Iterator[Output]:
        """Its own columns, with the words filled in."""
        for each in self.own:
            yield each.but(label=each.label.format(**self.words), unit=each.unit.format(**self.words).strip())

    def find(self, name: str) -> Output | None:
        """The definition of a column; None if it is the user's own.

        >>> table = ResultTable("t", (), "", [Output("within_*h", "Within * h", "")])
        >>> table.find("within_4h").heading, table.find("owner")
        ('Within 4 h', None)
        """
        for each in self.outputs():
            if fnmatchcase(name, each.name):
                before, _, after = each.name.partition("*")
                return each.but(label=each.label.replace("*", name.removeprefix(before).removesuffix(after)))
        return self.base.find(name) if self.base else None

    def heading(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            raise KeyError(f"'{name}' is not defined for {self.attribute or self.layers[0]}; add it to its columns.py.")
        return found.heading

    def among(self, names: Iterable[str]) -> list[str]:
        """Those of these names that it defines."""
        return [name for name in names if isinstance(name, str) and self.find(name)]

    def headings(self, frame: pd.DataFrame, names: Iterable[str]) -> dict[str, str]:
        """The headings of these columns, in this order, but for those that the frame lacks or leaves blank."""
        held = [name for name in names if name in frame and (frame.empty or _holds_any(frame[name]))]
        return {name: self.heading(name) for name in held}


@dataclass(frozen=True)
class ResultTables:
    """All the tables of one result class. Each `columns.py` has one, as `TABLES`."""

    title: str
    about: str
    tables: Sequence[ResultTable]

    def document(self, cls: T) -> T:
        """A class decorator that adds the tables' columns to the docstring."""
        parts = [inspect.cleandoc(cls.__doc__ or ""), _wrapped(self.about), _SUMMARY, "Attributes\n----------"]
        described = "\n".join(_described(table) for table in self.tables if table.attribute)
        cls.__doc__ = "\n\n".join(filter(None, parts)) + f"\n{described}"
        return cls


def _holds_any(cells: pd.Series) -> bool:
    return bool(pd.notna(cells.array[0]) is True or cells.notna().any())


def _described(table: ResultTable) -> str:
    base = f" It has the columns of `Network.{table.base.attribute}`, and:" if table.base else ""
    lines = [str(table.attribute), _wrapped(table.about + base, "    ", "    "), ""]
    for each in table.outputs():
        scale = f", {FRACTION}" if each.unit == FRACTION else ""
        lines.append(_wrapped(f"{each.name}: {each.heading}{scale}. {each.meaning}", "    - ", "      "))
    return "\n".join([*lines, ""])


def _wrapped(text: str, first: str = "", later: str = "") -> str:
    text = in_docstring(text)
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)

"""The analyses and their parameters, as the engine described them when the zip was built."""

from __future__ import annotations

import json
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
NETWORK = "network"
Json = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    """See `gridres_geo.core.describe`. `columns` are those that the engine reads from an input.

    `via` are those of the layer that it may point into.
    """

    name: str
    label: str
    help: str
    type: str
    many: bool
    required: bool
    default: Any
    unit: str | None
    choices: list[Any]
    minimum: float | None
    maximum: float | None
    takes: str | None
    column_of: str | None
    advanced: bool
    columns: list[Json]
    via: list[Json]

    @property
    def explanation(self) -> str:
        """The help, with the unit, limits and default."""
        facts = [f"unit: {self.unit}"] if self.unit else []
        facts += [
            f"{word}: {x:,.10g}"
            for word, x in (("lower limit", self.minimum), ("upper limit", self.maximum))
            if x is not None
        ]
        if self.default not in (None, []):
            facts.append(f"default: {as_text(self.default)}")
        return f"{self.help} ({'; '.join(facts)})" if facts else self.help


@dataclass(frozen=True)
class Analysis:
    name: str
    command: str
    title: str
    help: str
    needs: list[str]
    uses: list[str]
    parameters: list[Parameter]


@cache
def _description() -> Json:
    found: Json = json.loads((HERE / "interface.json").read_text(encoding="utf-8"))
    return found


def version() -> str:
    return str(_description()["version"])


def input_label(key: str) -> str:
    """What the engine's messages call a key of an input."""
    return str(_description()["input_labels"][key])


@cache
def analyses() -> dict[str, Analysis]:
    """In running order."""
    names = [field.name for field in fields(Parameter)]
    found = {}
    for item in _description()["analyses"]:
        parameters = [Parameter(*(entry[name] for name in names)) for entry in item["parameters"]]
        found[item["name"]] = Analysis(**{**item, "parameters": parameters})
    return found


def reading_order(summary: Json) -> list[str]:
    """The analyses of a run as the engine orders them, but with the network itself last."""
    return sorted(summary["headlines"], key=lambda name: name == NETWORK)


def warnings_of(summary: Json) -> list[str]:
    return [note["text"] for note in summary["notes"] if note["kind"] == "warning"]


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def as_text(value: Any) -> str:
    """An option's value as a person would type it."""
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, dict) and "$time" in value:
        return str(value["$time"])
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def from_text(text: str, parameter: Parameter, decimal: str = ".") -> Any:
    """The value that typed text stands for. What is not understood stays text, for the engine to refuse."""

    def one(word: str) -> Any:
        if parameter.type not in ("int", "float"):
            return next((choice for choice in parameter.choices if str(choice) == word), word)
        for kind in (int, float):
            try:
                return kind(word.replace(decimal, "."))
            except ValueError:
                continue
        return word

    if parameter.many:
        return [one(word.strip()) for word in text.split(",") if word.strip()] or None
    return one(text.strip()) if text.strip() else None


def number(value: float | None) -> str:
    """A figure as the report and the terminal print it."""
    if value is None or value != value:
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"

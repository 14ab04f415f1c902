"""What every analysis returns, and what it is given in a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import pandas as pd

from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Options
from gridres_geo.core.wording import worded
from gridres_geo.network.blanks import filled_out
from gridres_geo.network.changes.report import with_changes
from gridres_geo.network.model import Network
from gridres_geo.network.report import network_content
from gridres_geo.report.content import Content, Part
from gridres_geo.report.display import Displayed


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Displayed):
    """Subclasses add their (Geo)DataFrames as fields. `summary` is this analysis's object in `summary.json`."""

    summary: dict[str, Any]
    notes: Notes
    options: Options
    network: Network | None = None
    _describe: Callable[[Any], Content]
    """The function in the analysis's `report.py` that turns this result into layers, figures and report blocks."""

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write `results.gpkg`, `map.html`, `report.html` and `summary.json`: all of them or none."""
        save_results([self], Path(folder))
        return Path(folder)

    def _content(self) -> Content:
        own = self._as_assessed()
        content = with_changes(self._describe(own), own.network and own.network.changes)
        return replace(
            content,
            blocks=[worded(block) if isinstance(block, str) else block for block in content.blocks],
            limits=[*map(worded, content.limits)],
            actions=[*map(worded, content.actions)],
        )

    def _as_assessed(self) -> Self:
        """With its network as it was then, whatever the user has done to the tables since."""
        return replace(self, network=self.network._built) if self.network and self.network._built else self

    def _shown(self) -> tuple[list[Content], Notes]:
        parts = parts_of([self])
        return [part.content for part in parts], Notes(note for part in reversed(parts) for note in part.notes)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}

    def _saved(self) -> None:
        """Called once the outputs are safely written."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._content().answer}>"


R = TypeVar("R", bound=Result)
F = TypeVar("F", bound=Callable[..., Any])


def on_network(function: F) -> F:
    """For public functions that take a network or results. The function gets networks as built, with any edits made,
    and its result is given one that the user may edit."""

    @wraps(function)
    def call(*values: Any, **given: Any) -> Any:
        held: list[Network] = []

        def built(value: Any) -> Any:
            if isinstance(value, Network):
                held.append(value._settled())
                return held[-1]._as_built
            if isinstance(value, Result) and value.network is not None:
                held.append(value.network)
                return value._as_assessed()
            return value

        result = function(*map(built, values), **{key: built(value) for key, value in given.items()})
        return handed_out({"": result}, held)[""] if isinstance(result, Result) else result

    return cast(F, call)


def handed_out(results: Mapping[str, Result], held: Sequence[Network] = ()) -> dict[str, Result]:
    """The results with networks that the user may edit: those already `held`, or else new copies."""
    copies = {id(network._as_built): network for network in held}
    for network in (result.network for result in results.values()):
        if network is not None and id(network) not in copies:
            copies[id(network)] = network._editable()

    def editable(result: Result) -> Result:
        tables: dict[str, Any] = {name: filled_out(table) for name, table in Result._tables(result).items()}
        return replace(result, network=copies[id(result.network)], **tables)

    return {name: editable(result) if result.network else result for name, result in results.items()}


@dataclass
class Context:
    """What a study has computed so far. Each analysis's `api.py` has `run(options, context) -> Result`."""

    network: Network | None = None
    results: dict[str, Result] = field(default_factory=dict)
    out: Path | None = None
    """Where a long analysis may keep a checkpoint."""

    def grid(self) -> Network:
        """The network, for analyses that are listed as needing one."""
        assert self.network is not None
        return self.network

    def as_it_stood(self) -> "Context":
        """Without what-if changes, for fits to past records."""
        return replace(self, network=self.network and self.network._unchanged)

    def earlier(self, kind: type[R]) -> R | None:
        return next((result for result in self.results.values() if isinstance(result, kind)), None)


def save_results(
    results: Sequence[Result], folder: Path, title: str | None = None, study: Path | None = None
) -> dict[str, Any]:
    """Write several results as one set of outputs, with their network's, and return the summary."""
    from gridres_geo.report.bundle import write_bundle

    summary = write_bundle(parts_of(results), folder, title, study)
    for result in results:
        result._saved()
    return summary


def parts_of(results: Sequence[Result]) -> list[Part]:
    parts = [Part(result._content(), result.options, result.notes) for result in results]
    network = next((result.network._as_built for result in results if result.network is not None), None)
    if network is not None and all(part.content.name != "network" for part in parts):
        parts.insert(0, Part(with_changes(network_content(network), network.changes), network.options, network.notes))
    return parts

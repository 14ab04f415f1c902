"""What every analysis returns, and what it is given in a study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Options
from gridres_geo.core.wording import worded
from gridres_geo.network.changes.report import with_changes
from gridres_geo.network.model import Network
from gridres_geo.network.report import network_content
from gridres_geo.report.content import Content, Part


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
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
        content = with_changes(self._describe(self), None if self.network is None else self.network.changes)
        return replace(
            content,
            blocks=[worded(block) if isinstance(block, str) else block for block in content.blocks],
            limits=[*map(worded, content.limits)],
            actions=[*map(worded, content.actions)],
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}

    def _saved(self) -> None:
        """Called once the outputs are safely written."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._content().answer}>"


R = TypeVar("R", bound=Result)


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
    network = next((result.network for result in results if result.network is not None), None)
    if network is not None and all(part.content.name != "network" for part in parts):
        parts.insert(0, Part(with_changes(network_content(network), network.changes), network.options, network.notes))
    return parts

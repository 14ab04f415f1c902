"""What every analysis returns, and what it is given in a study."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from gridres_geo.notes import Notes
from gridres_geo.options.base import Options

if TYPE_CHECKING:
    from gridres_geo.network.model import Network
    from gridres_geo.outputs.content import Content


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(ABC):
    """Subclasses add their (Geo)DataFrames as fields. `summary` is this analysis's object in `summary.json`."""

    summary: dict[str, Any]
    notes: Notes
    options: Options
    network: "Network | None" = None

    @abstractmethod
    def _content(self) -> "Content":
        """This result as layers, figures and report blocks."""

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write `results.gpkg`, `map.html`, `report.html` and `summary.json`: all of them or none."""
        save_results([self], Path(folder))
        return Path(folder)

    def _saved(self) -> None:  # noqa: B027
        """Called once the outputs are safely written."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._content().answer}>"


R = TypeVar("R", bound=Result)


@dataclass
class Context:
    """What a study has computed so far. Each module here has `run(options, context) -> Result`."""

    network: "Network | None" = None
    results: dict[str, Result] = field(default_factory=dict)
    out: Path | None = None
    """Where a long analysis may keep a checkpoint."""

    def grid(self) -> "Network":
        """The network, for analyses that the catalog says need one."""
        assert self.network is not None
        return self.network

    def earlier(self, kind: type[R]) -> R | None:
        return next((result for result in self.results.values() if isinstance(result, kind)), None)


def save_results(
    results: Sequence[Result], folder: Path, title: str | None = None, study: Path | None = None
) -> dict[str, Any]:
    """Write several results as one set of outputs, with their network's, and return the summary."""
    from gridres_geo.analyses.network import NetworkResult, check_network
    from gridres_geo.outputs.bundle import Part, write_bundle

    network = next((result.network for result in results if result.network is not None), None)
    if network is not None and not any(isinstance(result, NetworkResult) for result in results):
        results = [check_network(network), *results]
    parts = [Part(result._content(), result.options, result.notes) for result in results]
    summary = write_bundle(parts, folder, title, study)
    for result in results:
        result._saved()
    return summary

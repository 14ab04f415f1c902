"""A run as it is saved: its summary and its layers."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from gridres_geo.core.errors import InputError, suggest
from gridres_geo.core.notes import Note, Notes
from gridres_geo.core.wording import verbatim
from gridres_geo.io.gdal import gdal_path
from gridres_geo.network.analysis import Result, parts_of
from gridres_geo.report.bundle import FORMAT, summarise
from gridres_geo.report.columns import Output, ResultTable
from gridres_geo.report.content import Content, Figure, Layer
from gridres_geo.report.display import Displayed
from gridres_geo.report.styles import PROBABILITY, Style, round_breaks

_OURS = ("summary.json", "results.gpkg", "report.html", "map.html")
_KEYS = {"version": str, "title": str, "headlines": dict, "parameters": dict, "layers": list, "notes": list}


@dataclass(frozen=True, repr=False, eq=False)
class SavedResults(Displayed):
    """A results folder, read back. Each layer is also an attribute, such as `feeders`.

    Attributes
    ----------
    summary
        The whole of `summary.json`, so a storm's figures are in `summary["storm"]`.
    layers
        The (Geo)DataFrames of `results.gpkg`, by name. Their columns are in docs/columns.md.
    folder
        Where they were read from.
    """

    summary: dict[str, Any]
    layers: dict[str, pd.DataFrame]
    folder: Path | None = None

    @property
    def notes(self) -> Notes:
        """The run's warnings, defaults and repairs."""
        return Notes(Note(note["kind"], note["text"]) for note in self.summary["notes"])

    def _tables(self) -> dict[str, pd.DataFrame]:
        return self.layers

    def _shown(self) -> tuple[list[Content], Notes]:
        listing = [entry for entry in self.summary["layers"] if entry["name"] in self.layers]
        contents = [
            Content(
                name,
                headline["title"],
                headline["answer"],
                self.summary[name],
                [Figure(**figure) for figure in headline["figures"]],
                layers=[_layer(entry, self.layers[entry["name"]]) for entry in listing if entry["analysis"] == name],
                **{key: headline[key] for key in ("question", "limits", "actions", "pictured") if key in headline},
            )
            for name, headline in self.summary["headlines"].items()
        ]
        return contents, self.notes

    def __getattr__(self, name: str) -> Any:
        layers = vars(self).get("layers", {})
        if name not in layers:
            raise AttributeError(f"These results have no layer '{name}'. {suggest(name, layers)}")
        return layers[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.layers]

    def __repr__(self) -> str:
        return f"<SavedResults: {next(iter(self.summary['headlines'].values()))['answer']}>"


def _layer(entry: dict[str, Any], frame: pd.DataFrame) -> Layer:
    """Release 0.1 kept its styles for QGIS alone, so its layers are coloured by their rank or else a chance."""
    labels, title = entry["labels"], entry["title"]
    if "style" in entry:
        style = Style(**entry["style"] | {"categories": dict(entry["style"]["categories"])})
    elif column := entry["rank"] or next((x for x in ("p_outage", "p_fail") if x in labels), None):
        style = (
            Style(column, PROBABILITY, percent=True)
            if column[:2] == "p_"
            else Style(column, round_breaks(frame[column]))
        )
        title = f"{title.partition(':')[0]}: {labels.get(column, column)}"
    else:
        style = Style()
    columns = ResultTable(None, [entry["name"]], "", [Output(x, _braced(labels[x]), "") for x in labels])
    shown = {"shown": list(labels), "visible": entry["visible"], "on_map": entry.get("on_map", entry["visible"])}
    return Layer(entry["name"], title, frame, columns, style, **shown)


def _braced(label: str) -> str:
    return label.replace("{", "{{").replace("}", "}}")


def load_results(folder: str | PathLike[str]) -> SavedResults:
    """Read back what a command, QGIS or a result's `save` wrote, in this release or an earlier one.

    Parameters
    ----------
    folder : str | PathLike[str]
        The results folder, or the `summary.json` in it.

    Returns
    -------
    SavedResults

    Examples
    --------
    >>> import tempfile, geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     saved = gg.load_results(gg.check_network(gg.read_network(line)).save(folder))
    >>> saved.summary["network"]["spans"], len(saved.spans)
    (10, 10)
    """
    if not isinstance(folder, str | PathLike):
        raise InputError(f"load_results takes the path of a results folder, not a {type(folder).__name__}.")
    return read_folder(Path(folder).expanduser())


def folder_of(path: Path) -> Path:
    return path.parent if path.name in _OURS and not path.is_dir() else path


def read_folder(path: Path, only: Collection[str] | None = None) -> SavedResults:
    """Layers are read at once, because a later run may replace them."""
    folder = folder_of(path)
    summary, file = _read_summary(folder), folder / "results.gpkg"
    names = [layer["name"] for layer in summary["layers"] if only is None or layer["name"] in only]
    try:
        with gdal_path(file) as readable:
            layers = {name: pyogrio.read_dataframe(readable, layer=name, use_arrow=True) for name in names}
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
        raise InputError(
            f"{verbatim(file)} is missing, damaged, or not of the same run as summary.json. Run the study again."
        ) from None
    return SavedResults(summary, layers, folder)


def _read_summary(folder: Path) -> dict[str, Any]:
    file, remedy = folder / "summary.json", "Give the folder that a run wrote its results to."
    if not file.is_file():
        found = (
            "holds no summary.json" if folder.is_dir() else "is not a folder" if folder.exists() else "does not exist"
        )
        raise InputError(f"{verbatim(folder)} {found}. {remedy}")
    try:
        summary = json.loads(file.read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"{verbatim(file)} cannot be read: {error.strerror}. Check its permissions.") from None
    except ValueError:
        summary = None
    if isinstance(summary, dict) and isinstance(summary.get("format"), int) and summary["format"] > FORMAT:
        raise InputError(
            f"{verbatim(file)} is of results format {summary['format']}, and this release reads {FORMAT}. "
            "Upgrade gridres_geo."
        )
    if not isinstance(summary, dict) or not all(isinstance(summary.get(key), kind) for key, kind in _KEYS.items()):
        raise InputError(f"{verbatim(file)} is damaged, or was not written by gridres. {remedy}")
    return summary


def as_saved(results: Sequence[Result]) -> SavedResults:
    """What saving these and reading them back would give, without the disk."""
    summary, layers = summarise(parts_of(results))
    return SavedResults(summary, {layer.name: layer.frame for layer in layers})

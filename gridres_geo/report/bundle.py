"""Write the outputs of one run: layers, maps, report and summary."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from gridres_geo.core.options import Options, Source
from gridres_geo.core.progress import step
from gridres_geo.core.version import __version__
from gridres_geo.report.content import Content, Layer, Part
from gridres_geo.report.fieldmap.atlas import render_maps
from gridres_geo.report.folder import replacing
from gridres_geo.report.geopackage import geometry_kind, writing_geopackage
from gridres_geo.report.order import in_order
from gridres_geo.report.page import render_report

FORMAT = 1
_DRAWING_ORDER = (None, "polygon", "line", "point")


def write_bundle(parts: Sequence[Part], folder: Path, title: str | None, study: Path | None) -> dict[str, Any]:
    """Write everything or nothing, and return the summary. The first analysis leads the report and the map."""
    reading, contents = in_order([part.content for part in parts])
    title = title or reading[0].title
    with replacing(folder, [file for path in _paths(parts, study) for file in _files_of(path)]) as stage:
        with writing_geopackage([layer for layer, _ in _layers(contents).values()], stage / "results.gpkg"):
            with step("Drawing the map"):
                files: dict[str, str | bytes] = {**render_maps(contents, title, parts[-1].notes)}
            files |= {name: text for content in contents for name, text in content.files.items()}
            summary = summarise(parts, title, study)[0]
            summary["files"] = sorted(["results.gpkg", "report.html", "summary.json", *files])
            with step("Writing the report"):
                files["report.html"] = render_report(reading, contents, summary)
        files["summary.json"] = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
        for name, text in files.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return summary


def summarise(
    parts: Sequence[Part], title: str | None = None, study: Path | None = None
) -> tuple[dict[str, Any], list[Layer]]:
    """`summary.json` but for its list of files, and the layers of `results.gpkg`."""
    reading, contents = in_order([part.content for part in parts])
    layers = _layers(contents)
    notes = {note: part.content.name for part in reversed(parts) for note in reversed(list(part.notes))}
    listing = [
        {
            "name": layer.name,
            "title": layer.title,
            "analysis": analysis,
            "geometry": geometry_kind(layer.frame),
            "rank": layer.rank,
            "visible": layer.visible,
            "labels": layer.labels,
            "on_map": layer.on_map,
            "style": vars(layer.style) | {"categories": list(layer.style.categories.items())},
        }
        for layer, analysis in layers.values()
    ]
    summary = {
        "format": FORMAT,
        "version": __version__,
        "title": title or reading[0].title,
        "created": datetime.now().astimezone().isoformat(timespec="seconds"),
        **{content.name: content.summary for content in contents},
        "headlines": {
            content.name: {
                "title": content.title,
                "answer": content.answer,
                "figures": [vars(figure) for figure in content.figures],
                "limits": content.limits,
                "actions": content.actions,
                "question": content.question,
                "pictured": content.pictured,
            }
            for content in reading
        },
        "notes": [{**note._asdict(), "analysis": notes[note]} for note in reversed(notes)],
        "inputs": [{"path": path, "sha256": file_hash(path)} for path in _paths(parts, study)],
        "parameters": {part.content.name: part.options for part in parts},
        "layers": sorted(listing, key=lambda entry: _DRAWING_ORDER.index(entry["geometry"])),
    }
    return _plain(summary), [layer for layer, _ in layers.values()]


def _layers(contents: Sequence[Content]) -> dict[str, tuple[Layer, str]]:
    """By name, each with its analysis."""
    return {layer.name: (layer, content.name) for content in contents for layer in content.layers}


def _paths(parts: Sequence[Part], study: Path | None) -> list[Path]:
    paths = [source.path for part in parts for source in part.options.inputs() if source.path]
    return list(dict.fromkeys([*filter(None, [study]), *paths]))


def _files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    sides = (".dbf", ".prj", ".cpg") if path.suffix.lower() == ".shp" else ()
    return [file for file in (path, *map(path.with_suffix, sides)) if file.is_file()]


def file_hash(path: Path) -> str:
    """SHA-256 of a file; for a shapefile or a folder, of its files one after another."""
    digest = hashlib.sha256()
    for part in _files_of(path):
        with part.open("rb") as file:
            while block := file.read(2**20):
                digest.update(block)
    return digest.hexdigest()


def _plain(value: Any) -> Any:
    """Only what JSON can hold; a number that is not finite becomes null."""
    if isinstance(value, Source):
        stated = {name: getattr(value, name) for name in Source.model_fields if name in value.model_fields_set}
        return _plain(stated | ({} if value.data is None else {"data": f"{type(value.data).__name__} in memory"}))
    if isinstance(value, Options):
        value = vars(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)

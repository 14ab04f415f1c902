"""Inputs and runs as groups of layers on the map. The styles and aliases of results come from their GeoPackage."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLayerTree,
    QgsLayerTreeLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .interface import NETWORK, Json, reading_order
from .process import Failure

PROBLEMS, SPANS = "problems", "spans"
MARKS, BACKDROP, ANALYSIS = "gridres/marks", "gridres/backdrop", "gridres/analysis"
"""Custom properties: of the marks' group and layers, of a second layer on a result, and of an analysis's group."""
_RUN = "gridres/run"
_WHOLES = ("feeders", "sections")


def layer_uri(folder: Path, name: str) -> str:
    return f"{folder / 'results.gpkg'}|layername={name}"


def ranked(summary: Json) -> list[Json]:
    """The layers that can be ranked, by analysis; feeders and sections before their parts."""
    order = reading_order(summary)
    entries = [entry for entry in summary["layers"] if entry["rank"] and entry["name"] != PROBLEMS]
    return sorted(entries, key=lambda entry: (order.index(entry["analysis"]), entry["name"] not in _WHOLES))


def result_of(layer: Any) -> tuple[Path, str] | None:
    """The folder of the run that a layer shows, and its name there."""
    path, _, name = layer.source().partition("|layername=")
    return (Path(path).parent.resolve(), name.split("|")[0]) if Path(path).name == "results.gpkg" else None


def result_layers(project: Any, folder: Path) -> dict[str, Any]:
    """The project's layers that show the results in `folder`, by their names there."""
    found = ((result_of(x), x) for x in project.mapLayers().values() if not x.customProperty(BACKDROP))
    return {place[1]: layer for place, layer in found if place and place[0] == folder.resolve()}


def groups_in(parent: Any) -> Iterator[Any]:
    for group in filter(QgsLayerTree.isGroup, parent.children()):
        yield group
        yield from groups_in(group)


def runs(project: Any) -> dict[Path, Any]:
    """The group of each run in the project, from the top down, by its folder."""
    found: dict[Path, Any] = {}
    for group in groups_in(project.layerTreeRoot()):
        name = group.customProperty(_RUN)
        places = (result_of(node.layer()) for node in group.findLayers() if node.layer()) if name else ()
        folder = next((place[0] for place in places if place and place[0].name == name), None)
        if folder is not None:
            found.setdefault(folder, group)
    return found


def shown_layers(parent: Any) -> list[Any]:
    """The map layers that are switched on inside a group, whether or not it is itself."""
    found = []
    for node in (node for node in parent.children() if node.itemVisibilityChecked()):
        found += shown_layers(node) if QgsLayerTree.isGroup(node) else [node.layer()]
    return [layer for layer in found if layer is not None and layer.isSpatial()]


def _top(project: Any) -> int:
    """Where a new group goes: under the marks."""
    return sum(bool(node.customProperty(MARKS)) for node in project.layerTreeRoot().children()[:1])


def _name(folder: Path, summary: Json, prefix: str) -> str:
    first, *others = [name for name in reading_order(summary) if name != NETWORK] or [NETWORK]
    dated = re.fullmatch(r"(\d{4}-\d\d-\d\d)_(\d\d)(\d\d)(\d\d(?:_\d+)?)(?:_[a-z_]+)?", folder.name)
    when = "{1}:{2}:{3}, {0}".format(*dated.groups()) if dated else folder.name
    return f"{prefix}{summary['headlines'][first]['title']}{f' and {len(others)} more' if others else ''} ({when})"


def add_results(project: Any, folder: Path, summary: Json, prefix: str = "") -> Any:
    """Add a run's group, with one inside it for each analysis and one for the tables. Only the first one shows."""
    layers = []
    for entry in reversed(summary["layers"]):
        layer = QgsVectorLayer(layer_uri(folder, entry["name"]), entry["title"], "ogr")
        if not layer.isValid():
            raise Failure(f"QGIS cannot open '{entry['name']}' in {folder / 'results.gpkg'}.")
        layers.append((entry, layer))
    project.addMapLayers([layer for _, layer in layers], False)
    run = project.layerTreeRoot().insertGroup(_top(project), _name(folder, summary, prefix))
    run.setCustomProperty(_RUN, folder.resolve().name)
    lead = reading_order(summary)[0]
    for name in reading_order(summary):
        own = [(entry, layer) for entry, layer in layers if entry["analysis"] == name and entry["geometry"]]
        shown = [entry["name"] for entry, layer in own if entry["visible"] and layer.featureCount()]
        shown = [each for each in shown if each != PROBLEMS or name == lead]
        if own:
            shown = shown or [own[-1][0]["name"]] * (name != NETWORK)
            group = _group(run, summary["headlines"][name]["title"], own, shown, name == lead)
            group.setCustomProperty(ANALYSIS, name)
            group.setItemVisibilityChecked(name in (lead, NETWORK))  # Several analyses would bury each other.
            if name == lead and any(x["name"] == SPANS and x["analysis"] not in (lead, NETWORK) for x, _ in layers):
                add_backdrop(project, group, folder)
    tables = [(entry, layer) for entry, layer in layers if not entry["geometry"]]
    if tables:
        _group(run, "Tables", tables, [], False)
    return run


def add_backdrop(project: Any, group: Any, folder: Path) -> None:
    """Put the plain grid at the foot of a group, once."""
    if not any(node.layer().customProperty(BACKDROP) for node in group.findLayers()):
        layer = QgsVectorLayer(layer_uri(folder, SPANS), "The grid", "ogr")
        layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#9a9a9a", "width": "0.3"})))
        layer.setCustomProperty(BACKDROP, True)
        group.addLayer(project.addMapLayer(layer, False))


def _group(parent: Any, title: str, layers: list[tuple[Json, Any]], shown: list[str], expanded: bool) -> Any:
    """A legend that repeats one above it stays folded."""
    group, legends = parent.addGroup(title), []
    for entry, layer in layers:
        node = QgsLayerTreeLayer(layer)
        group.addChildNode(node)
        node.setItemVisibilityChecked(entry["name"] in shown)
        legend = [item.label() for item in layer.renderer().legendSymbolItems()] if entry["name"] in shown else []
        node.setExpanded(bool(legend) and (entry["geometry"], legend) not in legends)
        legends.append((entry["geometry"], legend))
    _expand(group, expanded)
    return group


def _expand(node: Any, expanded: bool) -> None:
    for state in (not expanded, expanded):  # The Layers panel acts only on a change.
        node.setExpanded(state)


def show_only(project: Any, folder: Path) -> None:
    """Switch one run on, and fold the others away."""
    for place, group in runs(project).items():
        group.setItemVisibilityChecked(place == folder.resolve())
        _expand(group, place == folder.resolve())


def show_marks(project: Any, shown: bool) -> None:
    for group in groups_in(project.layerTreeRoot()):
        if group.customProperty(MARKS):
            group.setItemVisibilityChecked(shown)


def remove_results(project: Any, folder: Path, in_use: Collection[str]) -> None:
    """Take a run out of the project. Its files stay, and so does what the user has made their own.

    That is a layer moved into or out of the group or being edited, and a layer whose id is `in_use`.
    """
    run = runs(project).get(folder.resolve())
    if run is None:
        return
    layers = [node.layer() for node in run.findLayers() if node.layer()]
    ours = [x for x in layers if (result_of(x) or [None])[0] == folder.resolve() and not x.isEditable()]
    project.removeMapLayers([layer.id() for layer in ours if layer.id() not in in_use])
    run.removeCustomProperty(_RUN)
    for group in reversed([run, *groups_in(run)]):
        if not group.children():
            group.parent().removeChildNode(group)


def group_inputs(project: Any, layers: list[Any], title: str, hidden: Collection[str]) -> None:
    """Show a study's inputs in a new group, in greys that results will stand out from."""
    group = project.layerTreeRoot().insertGroup(_top(project), title)
    for layer in sorted(layers, key=lambda x: int(x.geometryType()) if isinstance(x, QgsVectorLayer) else 9):
        if not isinstance(layer, QgsVectorLayer):
            layer.setOpacity(0.15)
        elif layer.renderer() is not None and layer.renderer().type() == "singleSymbol":
            symbol = layer.renderer().symbol()
            symbol.setColor(QColor("#707070"))
            if isinstance(symbol, QgsFillSymbol):
                symbol.setColor(QColor(0, 0, 0, 0))
                symbol.symbolLayer(0).setStrokeColor(QColor("#a0a0a0"))
            if isinstance(symbol, QgsMarkerSymbol) and layer.featureCount() > 100:
                symbol.setSize(0.5)
                symbol.symbolLayer(0).setStrokeColor(QColor(0, 0, 0, 0))
        node = group.addLayer(layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(layer.id() not in hidden)

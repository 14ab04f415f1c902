"""A still map, for the report's first page and for `plot`."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from gridres_geo.core.arrays import Array, Bools, Floats
from gridres_geo.core.errors import InputError, suggest
from gridres_geo.report.content import Content, Detail, Layer
from gridres_geo.report.geopackage import geometry_kind
from gridres_geo.report.styles import PROBABILITY, Class, Style, round_breaks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREY, _OUTLINE = "#b4b9bf", "#d9dde1"
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
_MOST_CATEGORIES, _NAMED = 10, 3
_BASE = ("areas", "spans", "compared_areas", "compared_spans")
_ALWAYS = ("changed_lines",)
"""A what-if's map shows what was changed."""


def chosen_layers(
    lead: Content, contents: Sequence[Content], name: str | None = None, column: str | None = None
) -> list[Layer]:
    """The lead's own, or the one asked for, over the network in grey. Layers without a title get no legend."""
    layers = {layer.name: layer for content in (*contents, lead) for layer in content.layers if _is_drawn(layer)}
    own = [layer.name for layer in lead.layers if layer.name in layers]
    names = [each for each in lead.pictured or [x for x in own if layers[x].visible] if each in layers]
    if name or column:
        asked = _asked_for({each: layers[each] for each in (*names, *own, *layers)}, name, column)
        layers, names, own = layers | {asked.name: asked}, [asked.name], [asked.name]
    else:
        for detail in (detail for detail in lead.details if detail.style and detail.layer in layers):
            layers[f"{detail.layer} in detail"] = _coloured_by(detail, layers[detail.layer])
            names = [f"{detail.layer} in detail", *(each for each in names if each != detail.layer)]
        if "substations" in names and "kind" in (stations := layers["substations"]).frame:  # They would hide the lines.
            layers["substations"] = replace(stations, frame=stations.frame[stations.frame["kind"] != "transformer"])
    names = [each for each in names if each != "spans" or each in own]
    if not names and "spans" not in layers:
        return []
    plain = [replace(layers[x], title="", style=Style(size=0.7)) for x in _BASE if x in layers.keys() - names]
    return [*plain, *(layers[each] for each in _ALWAYS if each in layers.keys() - names), *(layers[x] for x in names)]


def _coloured_by(detail: Detail, layer: Layer) -> Layer:
    """Those of its rows that the detail has a value for."""
    assert detail.style is not None
    column = str(detail.style.column)
    frame = layer.frame[["id", "geometry"]].merge(detail.frame.dropna(subset=column).drop_duplicates("id"))
    return replace(layer, name="", title=detail.labels[column], frame=frame, style=detail.style, rank=None)


def _is_drawn(layer: Layer) -> bool:
    return (
        getattr(layer.frame, "crs", None) is not None and not shapely.is_missing(layer.frame.geometry.to_numpy()).all()
    )


def _asked_for(layers: dict[str, Layer], name: str | None, column: str | None) -> Layer:
    if name is not None:
        found = layers.get(f"compared_{name}") or layers.get(name)
        if found is None:
            raise InputError(f"There is no layer '{name}' to draw. {suggest(name, layers)}")
        if column is None:
            return found
        layers = {name: found}
    layer = next((each for each in layers.values() if column in each.frame.columns.drop("geometry")), None)
    if column is None or layer is None:
        known = [key for each in layers.values() for key in each.frame if key != "geometry"]
        raise InputError(f"There is no column '{column}' to draw. {suggest(str(column), known)}")
    cells, look = layer.frame[column], layer.style
    if column == look.column:
        style = look
    elif cells.dtype.kind not in "iuf":
        style = Style(column, categories={x: str(x) for x in cells.value_counts().index[:_MOST_CATEGORIES]})
    elif column.endswith("_change"):
        style = Style.of_change(column, cells, column.startswith("p_"), 1.0, look.marker)
    else:
        style = (
            Style(column, PROBABILITY, percent=True) if column.startswith("p_") else Style(column, round_breaks(cells))
        )
    style = replace(style, size=look.size, marker=look.marker, crowded=False)
    return replace(layer, title=f"{layer.title.partition(':')[0]}: {layer.aliases.get(column, column)}", style=style)


def draw_map(layers: Sequence[Layer], axes: Axes) -> None:
    from matplotlib.lines import Line2D

    crs, handles, headings = layers[0].frame.crs, list[Line2D](), []
    view = _frame(axes, layers, crs)
    for level, layer in enumerate(layers):
        shapes, kind, entries = layer.frame.geometry.to_crs(crs).to_numpy(), geometry_kind(layer.frame), []
        if layer.name == "track" and not shapely.intersects(view, shapes).any():
            continue
        if layer.title and (layer.rank or layer.name == "compared_feeders") and kind != "point" and "id" in layer.frame:
            _name_worst(axes, layer, shapes)
        for entry, rows in _classes(layer):
            look = _look(entry, layer, kind)
            _draw(axes, shapes[rows], kind, look, 2 + level + entry.size / 100, filled=bool(layer.title))
            entries.append(Line2D([], [], label=textwrap.fill(entry.label or layer.title, 30), **look))
        if layer.title and entries:
            if layer.style.column:
                headings.append(len(handles))
                handles.append(Line2D([], [], linestyle="none", label=textwrap.fill(layer.title, 28)))
            handles += entries[: _MOST_CATEGORIES + 1]
    if handles:
        # Among subplots, the next one would cover a legend at the side.
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        place: dict[str, Any] = beside if len(axes.figure.axes) == 1 else {"loc": "best", "frameon": True}
        legend = axes.legend(handles=handles, fontsize=8, labelspacing=0.35, **place)
        for at, text in enumerate(legend.get_texts()):
            text.set(parse_math=False, fontweight="bold" if at in headings else "normal")


def _name_worst(axes: Axes, layer: Layer, shapes: Array) -> None:
    """The advice beside the map names these."""
    ranks = layer.frame[layer.rank or layer.style.column].abs().reset_index(drop=True)
    for row in ranks[(ranks > 0) & ~shapely.is_missing(shapes)].nlargest(_NAMED).index:
        place = shapely.get_coordinates(shapely.point_on_surface(shapes[row]))[0]
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": _GREY, "alpha": 0.85}
        name = str(layer.frame["id"].iloc[row])[:24]
        axes.annotate(
            name, tuple(place), (5, 5), textcoords="offset points", fontsize=7, bbox=box, zorder=40, parse_math=False
        )


def _classes(layer: Layer) -> list[tuple[Class, Bools]]:
    """The classes that have any rows. Those of a crowded layer's mildest class are left out."""
    style, classes = layer.style, layer.style.classes()
    if style.column is None or not (style.categories or len(style.breaks)):
        return [(classes[0], np.ones(len(layer.frame), dtype=bool))]
    cells = layer.frame[style.column]
    if style.categories:
        grade = pd.Index(list(style.categories), dtype=object).get_indexer(cells.astype(object))
    else:
        values = cells.to_numpy(float, na_value=np.nan)
        grade = np.where(np.isnan(values), -1, np.searchsorted(style.breaks, values, side="right"))
    found = [(entry, grade == at) for at, entry in enumerate(classes)][style.crowded :]
    found.append((Class("other" if style.categories else "no figure", _GREY, 0.7 * style.size), grade < 0))
    return [(entry, rows) for entry, rows in found if rows.any()]


def _look(entry: Class, layer: Layer, kind: str | None) -> dict[str, Any]:
    if kind == "point":
        edge = {"markeredgecolor": "white", "markeredgewidth": 0.4 * (entry.size >= 1)}
        marker = {"marker": _MARKERS[layer.style.marker], "markersize": 3.2 * entry.size}
        return {"color": entry.colour, "linestyle": "none", **marker, **edge}
    if not layer.title:
        return {"color": _OUTLINE if kind == "polygon" else _GREY, "linewidth": 0.7}
    width = 6 if kind == "polygon" else (2.0 if layer.name in _ALWAYS else 0.8) * entry.size
    return {"color": entry.colour, "linewidth": width, "alpha": 0.55 if layer.name in _ALWAYS else None}


def _draw(axes: Axes, shapes: Array, kind: str | None, look: dict[str, Any], level: float, filled: bool) -> None:
    """Each class is one artist, however many rows it has."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    if kind == "point":
        axes.plot(*shapely.get_coordinates(shapely.point_on_surface(shapes)).T, zorder=level, **look)
        return
    parts = shapely.boundary(shapely.normalize(shapes)) if kind == "polygon" else shapes
    parts = shapely.get_parts(parts) if (shapely.get_type_id(parts) > 2).any() else parts  # It copies every shape.
    xy, part = shapely.get_coordinates(parts, return_index=True)
    starts = np.diff(part, prepend=-1) > 0
    if kind == "polygon" and filled:
        outline = Path(xy, np.where(starts, Path.MOVETO, Path.LINETO))
        axes.add_patch(PathPatch(outline, facecolor=look["color"], edgecolor="white", alpha=0.7, zorder=level))
    else:
        broken = np.insert(xy, np.flatnonzero(starts), np.nan, axis=0)
        for piece in range(0, len(broken), 100_000):  # Agg refuses paths that are much longer.
            axes.plot(*broken[piece : piece + 100_001].T, zorder=level, solid_capstyle="round", **look)


def _frame(axes: Axes, layers: Sequence[Layer], crs: Any) -> Any:
    """Zoom to the lines, keep shapes true, and add a scale. Returns the box in view."""
    framed = [x for x in layers if x.name.endswith("spans")] or [x for x in layers if x.name != "track"] or layers
    bounds: Floats = np.array([layer.frame.geometry.to_crs(crs).total_bounds for layer in framed])
    low, high = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    middle, reach = (low + high) / 2, float((high - low).max()) or (0.01 if crs.is_geographic else 1000.0)
    places = middle + np.array([[0, 0], [1, 0], [0, 1]]) * reach / 100
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*places.T)
    east_m, north_m = (pyproj.Geod(ellps="WGS84").inv(lon[0], lat[0], lon[i], lat[i])[2] * 100 / reach for i in (1, 2))
    half = np.maximum((high - low) / 2, reach * np.array([0.3, 0.15])) + 0.04 * reach
    left, bottom = middle - half - [0, 0.04 * reach]
    axes.set(xlim=(left, middle[0] + half[0]), ylim=(bottom, middle[1] + half[1]), xticks=[], yticks=[])
    axes.set_aspect(north_m / east_m)
    axes.grid(False)
    for spine in axes.spines.values():
        spine.set(visible=True, color=_OUTLINE)
    most_m = half[0] * east_m / 2
    bar_m = max(
        step * 10 ** np.floor(np.log10(most_m))
        for step in (1, 2, 5)
        if step <= most_m / 10 ** np.floor(np.log10(most_m))
    )
    x, y = left + 0.025 * reach + np.array([0, bar_m / east_m]), bottom + 0.025 * reach
    axes.plot(x, [y, y], color="#1c2530", linewidth=2, solid_capstyle="butt", zorder=50)
    label = f"{bar_m / 1000:,g} km" if bar_m >= 1000 else f"{bar_m:g} m"
    axes.annotate(label, (x[1], y), xytext=(4, 0), textcoords="offset points", va="center", fontsize=8, zorder=50)
    return shapely.box(left, bottom, *(middle + half))

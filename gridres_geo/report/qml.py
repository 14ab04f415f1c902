"""A layer's style and aliases in QGIS's own XML."""

from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from gridres_geo.report.content import Layer
from gridres_geo.report.styles import UNKNOWN, Class

_CLOSE_BY = """coalesce(@map_scale, 0) < 25000 OR "kind" = 'yard'"""
_FEW, _SHARE_FROM_AFAR = 50, 0.1


def qml(layer: Layer, geometry: str | None) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Fields")
    if geometry:
        root.append(_renderer(layer, geometry))
    aliases = SubElement(root, "aliases")
    for index, (column, label) in enumerate(layer.aliases.items()):
        SubElement(aliases, "alias", field=column, name=label, index=str(index))
    return tostring(root, encoding="unicode")


def _renderer(layer: Layer, geometry: str) -> Element:
    style, classes = layer.style, layer.style.classes()
    if style.column is None or not (style.categories or len(style.breaks)):
        renderer = Element("renderer-v2", type="singleSymbol")
    elif style.categories:
        renderer = Element("renderer-v2", type="categorizedSymbol", attr=style.column)
        if not layer.frame[style.column].isin(list(style.categories)).all():
            classes.append(Class("other", UNKNOWN, style.size, ""))
        entries = SubElement(renderer, "categories")
        for index, entry in enumerate(classes):
            value = str(entry.value).lower() if isinstance(entry.value, bool) else str(entry.value)
            SubElement(entries, "category", value=value, label=entry.label, symbol=str(index), render="true")
    else:
        # A graduated renderer hides rows without a value, so those are given one below every class.
        gaps = bool(layer.frame[style.column].isna().any())
        attribute = f'coalesce("{style.column}", -1e30)' if gaps else style.column
        renderer = Element("renderer-v2", type="graduatedSymbol", attr=attribute, graduatedMethod="GraduatedColor")
        if gaps:
            classes.append(Class("no value", UNKNOWN, style.size, low=-2e30, high=-1e29))
        entries = SubElement(renderer, "ranges")
        for index, entry in enumerate(classes):
            # QGIS puts a value on a limit into the lower class, and our legend into the upper.
            low, high = (
                np.nextafter(limit, -np.inf) if np.isfinite(limit) else np.sign(limit) * 1e15
                for limit in (entry.low, entry.high)
            )
            SubElement(
                entries, "range", lower=str(low), upper=str(high), label=entry.label, symbol=str(index), render="true"
            )
    symbols = SubElement(renderer, "symbols")
    # Severe classes are the larger ones. They are drawn last, so that mild ones never cover them.
    levels = sorted({entry.size for entry in classes})
    renderer.set("symbollevels", str(int(len(levels) > 1)))
    for index, entry in enumerate(classes):
        painter = _symbol(symbols, str(index), geometry, entry, style.marker, levels.index(entry.size))
        if style.crowded and (index == 0 or style.categories or _is_common(layer, entry)):
            _only_where(painter, _CLOSE_BY)
    return renderer


def _is_common(layer: Layer, entry: Class) -> bool:
    """Whether this class and the worse ones have so many points that from afar they would pass for the lines."""
    return bool((layer.frame[layer.style.column] >= entry.low).sum() > max(_FEW, _SHARE_FROM_AFAR * len(layer.frame)))


def _only_where(painter: Element, expression: str) -> None:
    node = SubElement(SubElement(painter, "data_defined_properties"), "Option", type="Map")
    SubElement(node, "Option", name="type", value="collection", type="QString")
    for name in ("properties", "enabled"):
        node = SubElement(node, "Option", name=name, type="Map")
    SubElement(node, "Option", name="active", value="true", type="bool")
    SubElement(node, "Option", name="expression", value=expression, type="QString")
    SubElement(node, "Option", name="type", value="3", type="int")  # QgsProperty.ExpressionBasedProperty


def _symbol(parent: Element, name: str, geometry: str, entry: Class, marker: str, level: int) -> Element:
    colour = ",".join(str(int(entry.colour[i : i + 2], 16)) for i in (1, 3, 5))
    is_dot = marker == "circle" and entry.size < 1.5  # Dots lie in close rows, where outlines would hide the colour.
    outline = f"255,255,255,{0 if is_dot else 160}"
    painters: dict[str, tuple[str, str, dict[str, object]]] = {
        "line": (
            "line",
            "SimpleLine",
            {"line_color": f"{colour},255", "line_width": 0.45 * entry.size, "capstyle": "round"},
        ),
        "point": (
            "marker",
            "SimpleMarker",
            {"color": f"{colour},255", "name": marker, "size": 1.6 * entry.size, "outline_color": outline},
        ),
        "polygon": ("fill", "SimpleFill", {"color": f"{colour},170", "outline_color": f"{colour},255"}),
    }
    kind, painter, settings = painters[geometry]
    symbol = SubElement(parent, "symbol", name=name, type=kind, alpha="1")
    drawn = SubElement(symbol, "layer", {"class": painter, "enabled": "1", "pass": str(level)})
    options = SubElement(drawn, "Option", type="Map")
    for key, value in settings.items():
        SubElement(options, "Option", name=key, value=str(value), type="QString")
    return drawn

"""The order in which a run's analyses are read and drawn."""

from collections.abc import Sequence
from dataclasses import replace

from gridres_geo.report.content import Content, Layer
from gridres_geo.report.geopackage import geometry_kind
from gridres_geo.report.styles import UNKNOWN, Style


def in_order(contents: Sequence[Content]) -> tuple[list[Content], list[Content]]:
    """For reading, with the network last; and for drawing, where the analyses replace its layers or cover them."""
    reading = sorted(contents, key=lambda content: content.name == "network")
    return reading, sorted((_make_way(content, reading[0]) for content in reading), key=lambda c: c.name != "network")


def _make_way(content: Content, lead: Content) -> Content:
    """Switch off the lines and areas that would hide the leading analysis's. Plain spans stay, in grey."""
    covered = any(layer.visible and geometry_kind(layer.frame) == "line" for layer in lead.layers)

    def quieter(layer: Layer) -> Layer:
        if layer.name == "spans" and covered and content.name == "network":
            return replace(layer, title="Spans", style=Style(colour=UNKNOWN, size=0.7))
        keep = layer.name == "spans" or geometry_kind(layer.frame) == "point"
        return layer if keep else replace(layer, visible=False)

    return content if content is lead else replace(content, layers=list(map(quieter, content.layers)))

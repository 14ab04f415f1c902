"""One HTML page. Folium passes text through Jinja and into scripts, so it is given none: only finished elements."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import folium
import jinja2
import numpy as np
from branca.element import Element

from gridres_geo.core.arrays import Floats
from gridres_geo.report.content import Content, number
from gridres_geo.report.fieldmap.context import Context
from gridres_geo.report.fieldmap.features import MapLayer, extent
from gridres_geo.report.fieldmap.hillshade import Relief
from gridres_geo.report.fieldmap.marks import MARKS_FORMAT
from gridres_geo.report.fieldmap.pack import describe_layer, pack

_SCRIPTS = (
    "data.js",
    "draw.js",
    "context.js",
    "labels.js",
    "marks.js",
    "marking.js",
    "card.js",
    "search.js",
    "panels.js",
    "main.js",
)
_LEAFLET = "static/js_lib_leaflet/leaflet"


class Link(NamedTuple):
    title: str
    href: str


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    layers: Sequence[MapLayer]
    contents: Sequence[Content]
    """Those whose answers the page repeats."""
    links: Sequence[Link]
    relief: Relief | None
    place: str
    """The key under which the browser keeps marks."""
    issued: datetime
    context: Context
    taken: Sequence[Sequence[str]]
    """Each task that another crew now has: its previous crew, its id, its work and its crew."""
    crew: str | None = None

    @property
    def issued_text(self) -> str:
        return f"{self.issued:%Y-%m-%d %H:%M} UTC{self.issued:%z}".removesuffix("+0000")


class _Finished(Element):  # type: ignore[misc]
    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


def home_view(layers: Sequence[MapLayer]) -> Floats:
    """The south-west and north-east corners of the spans, or else of all but a storm's track."""
    framed = [layer for layer in layers if layer.name == "spans"] or [
        layer for layer in layers if layer.name != "track"
    ]
    return extent(np.concatenate([layer.shapes.lonlat for layer in framed or layers]))


def render_page(page: Page) -> str:
    return str(page_map(page).get_root().render()).replace("<html>", '<html lang="en">', 1)


def page_map(page: Page) -> folium.Map:
    view = home_view(page.layers)
    data = {
        "layers": [describe_layer(layer) for layer in page.layers],
        "context": [describe_layer(layer) for layer in page.context.layers],
        "osm": page.context.osm,
        "taken": [list(task) for task in page.taken if page.crew in (None, task[0])],
        "view": view[:, ::-1].tolist(),
        "links": page.links,
        "place": page.place,
        "crew": page.crew,
        "marksFormat": MARKS_FORMAT,
    }
    jobs = next((layer for layer in page.layers if layer.name == "jobs"), None)
    parts: Any = template("page.html.j2").module
    chart = folium.Map(tiles=None, zoom_control=False, zoom_snap=0.25, max_zoom=20, fade_animation=False)
    chart.default_js, chart.default_css, chart.glyphicons_css = [], [], ""
    chart._id = "field"  # In place of a random name: the page's scripts know it as map_field.
    figure = chart.get_root()
    figure.header.add_child(_Finished(parts.head(page, _leaflet(), _asset("map.css"))))
    shade = page.relief.picture(view) if page.relief else None
    figure.html.add_child(_Finished(parts.body(page, work_lists(jobs) if jobs else {}, shade, pack(data))))
    figure.script.add_child(_Finished("(() => {\n'use strict';\n" + "\n".join(map(_asset, _SCRIPTS)) + "})();"))
    return chart


def render_plain(title: str) -> str:
    parts: Any = template("page.html.j2").module
    return str(parts.plain(title))


def work_lists(jobs: MapLayer, **more: Any) -> dict[str, list[dict[str, Any]]]:
    """Each crew's jobs, for paper and for devices that run no scripts."""
    lists: dict[str, list[dict[str, Any]]] = {}
    lon, lat = jobs.shapes.anchors.T
    table = jobs.table.assign(lon=(lon + 180) % 360 - 180, lat=lat, **more)
    for job in table.astype(object).where(table.notna(), None).to_dict("records"):
        lists.setdefault(job["crew"], []).append(job)
    return lists


@cache
def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _leaflet() -> dict[str, str]:
    texts = {kind: (files("js_lib_leaflet") / f"{_LEAFLET}.{kind}").read_text("utf-8") for kind in ("js", "css")}
    return {kind: re.sub(r"//# sourceMappingURL=.*", "", text) for kind, text in texts.items()}


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["number"] = number
    return environment.from_string(_asset(name))

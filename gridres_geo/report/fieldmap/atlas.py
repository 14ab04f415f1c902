"""Decide which pages a run needs, and what each holds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import folium
import numpy as np

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.report.content import Content
from gridres_geo.report.fieldmap.context import read_context
from gridres_geo.report.fieldmap.features import MapLayer, map_layers
from gridres_geo.report.fieldmap.hillshade import read_relief
from gridres_geo.report.fieldmap.overview import generalise
from gridres_geo.report.fieldmap.page import Link, Page, home_view, page_map, render_page, render_plain
from gridres_geo.report.fieldmap.sheets import Sheet, area_sheets, crew_sheets, feeder_sheets, file_stems
from gridres_geo.report.fieldmap.worksheets import render_worksheets

PAGE_ROWS = 120_000
"""The most rows of one layer that a page holds in full."""
SHEET_SPANS = 60_000
_VERTICES_PER_ROW = 8


def render_maps(contents: Sequence[Content], title: str, notes: Notes) -> dict[str, str]:
    """Relative file name to HTML: `map.html`, the crews' `worksheets.html`, and under `maps/` any cuts of the map."""
    layers = _uncluttered(map_layers(contents), contents)
    if not layers:
        return {"map.html": render_plain(title)}
    areas = area_sheets(layers, SHEET_SPANS) if any(map(_too_large, layers)) else []
    wanted = {content.maps_by for content in contents}
    sheets = [
        *areas,
        *(feeder_sheets(layers, PAGE_ROWS) if "feeder" in wanted else ()),
        *(crew_sheets(layers, PAGE_ROWS) if "crew" in wanted else ()),
    ]
    links = [
        Link(sheet.title, f"maps/{stem}.html")
        for sheet, stem in zip(sheets, file_stems(sheet.stem for sheet in sheets), strict=True)
    ]
    whole = replace(_whole(layers, contents, title, notes), links=links)
    pages = {"map.html": render_page(_fitted(_overview(whole, areas) if areas else whole, notes))}
    for jobs in (layer for layer in layers if layer.name == "jobs"):
        pages["worksheets.html"] = render_worksheets(whole, jobs)
    for sheet, link in zip(sheets, links, strict=True):
        cut = [layer.take(rows) for layer, rows in zip(layers, sheet.rows, strict=True) if len(rows)]
        back = [Link("Whole network", "../map.html")]
        page = replace(whole, subtitle=sheet.title, layers=cut, contents=(), links=back, crew=sheet.crew)
        pages[link.href] = render_page(_fitted(page, notes))
    return pages


def field_map(contents: Sequence[Content], title: str, notes: Notes) -> folium.Map:
    """The map of `map.html`, with nothing written. A network too large for one page is an overview without sheets."""
    contents = sorted(contents, key=lambda content: content.name != "network")
    layers = _uncluttered(map_layers(contents), contents)
    if not layers:
        raise InputError("These results have no geometry, so there is nothing to map.")
    whole = _whole(layers, contents, title, notes)
    return page_map(_fitted(_overview(whole, ()) if any(map(_too_large, layers)) else whole, notes))


def _whole(layers: Sequence[MapLayer], contents: Sequence[Content], title: str, notes: Notes) -> Page:
    view = home_view(layers)
    terrain = list({source.name: source for content in contents for source in content.terrain}.values())
    # Pages of one place share their marks, from one run to the next.
    place = "{:.0f},{:.0f}".format(*view.mean(axis=0))
    relief = read_relief(terrain, view, layers[0].shapes.anchors[::10], notes)
    context = read_context(contents, view, notes)
    return Page(title, "", layers, contents, (), relief, place, datetime.now().astimezone(), context, _taken(layers))


def _taken(layers: Sequence[MapLayer]) -> list[list[str]]:
    tables = (layer.table for layer in layers if layer.name == "jobs" and "previous_crew" in layer.table)
    moved = (table.loc[table["since_previous"] == "moved", ["previous_crew", "id", "work", "crew"]] for table in tables)
    return [task for table in moved for task in table.to_numpy().tolist()]


def _fitted(page: Page, notes: Notes) -> Page:
    """With only its own share of the roads, places and buildings."""
    return replace(page, context=page.context.around(home_view(page.layers), page.layers[0].shapes.anchors, notes))


def _uncluttered(layers: Sequence[MapLayer], contents: Sequence[Content]) -> list[MapLayer]:
    """Start with layers off that would bury the results, or that a crew could take for its jobs."""
    off = {layer.name for layer in layers if layer.name == "problems" and len(layer) > 30 and len(contents) > 1}
    if any(layer.name == "jobs" for layer in layers):
        off |= {layer.name for content in contents if content.name == "plan" for layer in content.layers}
    return [replace(layer, visible=False) if layer.name in off - {"spans"} else layer for layer in layers]


def _too_large(layer: MapLayer) -> bool:
    if layer.name == "jobs":  # A work list is never generalised.
        return False
    return len(layer) > PAGE_ROWS or len(layer.shapes.lonlat) > PAGE_ROWS * _VERTICES_PER_ROW


def _overview(whole: Page, areas: Sequence[Sheet]) -> Page:
    """Large layers are generalised, and each of their rows points to its sheet. Hidden ones are left to the sheets."""
    layers = []
    for at, layer in enumerate(whole.layers):
        if not _too_large(layer):
            layers.append(layer)
        elif at == 0 or (layer.visible and layer.name != "supports"):
            home = np.zeros(len(layer), dtype=np.int64)
            for number, sheet in enumerate(areas):
                home[sheet.rows[at]] = number
            coarse, rows = generalise(layer, PAGE_ROWS)
            layers.append(replace(coarse, table=coarse.table.assign(_link=home[rows])) if areas else coarse)
    subtitle = "Overview: tap a line to open its sheet" if areas else "Overview: the saved map has single assets"
    return replace(whole, subtitle=subtitle, layers=layers)

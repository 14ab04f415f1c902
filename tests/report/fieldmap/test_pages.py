"""Which pages are written, and what each holds."""

import base64
import json
import re
import zlib

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import gridres_geo as gg
from gridres_geo.core.notes import Notes
from gridres_geo.report.columns import Output, ResultTable
from gridres_geo.report.content import Content, Layer
from gridres_geo.report.fieldmap import atlas
from gridres_geo.report.fieldmap.atlas import field_map, render_maps
from gridres_geo.report.fieldmap.features import map_layers
from gridres_geo.report.fieldmap.overview import generalise
from gridres_geo.report.styles import PROBABILITY, Style
from tests.report.fieldmap.actions import colour_at, facts, search, tap, title
from tests.restore.cases import build, damage


def content(*layers):
    return [Content("test", "Test", "", {}, layers=layers)]


ANY_COLUMN = ResultTable(None, [], "", [Output("*", "*", "")])


def layer(name, shapes, crs=4326, style=None, **columns):
    frame = gpd.GeoDataFrame(
        {"id": [f"{name}{n}" for n in range(len(shapes))], **columns}, geometry=list(shapes), crs=crs
    )
    return Layer(name, name, frame, ANY_COLUMN, style or Style(), list(frame.columns[:-1]))


def write(pages, folder):
    for name, text in pages.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "map.html"


def header(page):
    data = zlib.decompress(base64.b64decode(re.search('id="data">(.*?)<', page)[1]))
    return json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])


def ids(page, name):
    return [id for each in header(page)["layers"] if each["name"] == name for id in each["columns"].get("id", [])]


def rows_of_spans(sizes):
    """Feeder n runs east along its own latitude; the last has no name."""
    feeder, step = np.repeat(np.arange(len(sizes)), sizes), np.concatenate([np.arange(size) for size in sizes])
    start = np.column_stack([step * 0.001, 10 + feeder * 0.01])
    names = np.array([*(f"F{n}" for n in range(len(sizes) - 1)), None])[feeder]
    risk = np.where(np.arange(len(step)) == 7, 0.9, 0.001)
    lines = shapely.linestrings(np.stack([start, np.add(start, [0.001, 0])], axis=1))
    spans = layer("spans", lines, style=Style("p_fail", PROBABILITY), feeder=names, p_fail=risk)
    return content(
        spans, layer("supports", shapely.points(start), feeder=names), layer("problems", [shapely.Point(5, 5)])
    )


def test_results_without_geometry_get_a_plain_page():
    pages = render_maps(
        content(Layer("table", "Table", pd.DataFrame({"a": [1]}), ANY_COLUMN), layer("empty", [])), "<T>", Notes()
    )
    assert list(pages) == ["map.html"]
    assert "nothing to map" in pages["map.html"] and "&lt;T&gt;" in pages["map.html"]


def test_the_same_results_give_the_same_page_but_for_its_time():
    pages = (render_maps(rows_of_spans([9, 2]), "T", Notes())["map.html"] for _ in range(2))
    assert len({re.sub("Issued .*", "", page) for page in pages}) == 1


def test_a_later_layer_replaces_an_earlier_and_the_track_does_not_set_the_view():
    line = shapely.LineString([(1, 2), (3, 4)])
    layers = (
        layer("spans", [line] * 3),
        layer("track", [shapely.LineString([(-50, 0), (50, 60)])]),
        layer("spans", [line]),
    )
    page = render_maps(content(*layers), "T", Notes())["map.html"]
    assert (ids(page, "spans"), header(page)["view"]) == (["spans0"], [[2, 1], [4, 3]])


def test_every_kind_of_shape_is_drawn_and_missing_ones_are_passed_over():
    square, line = shapely.box(0, 0, 1, 1), shapely.LineString([(0, 0), (1, 1)])
    shapes = [
        None,
        shapely.MultiPolygon([square, shapely.box(2, 2, 3, 3)]),
        shapely.Point(),
        shapely.GeometryCollection([line, shapely.Point(4, 4)]),
    ]
    (drawn,) = map_layers(content(layer("things", shapes)))
    assert drawn.table["id"].tolist() == ["things1", "things3"]
    assert (drawn.shapes.row_size.tolist(), drawn.shapes.part_size.tolist()) == ([2, 2], [5, 5, 2, 1])


@pytest.mark.parametrize("crs", [4326, 3460])
def test_a_network_across_180_degrees_is_drawn_whole(phone, tmp_path, crs):
    lines = gpd.GeoSeries(
        [shapely.LineString([(x, -16.8), (x + 0.01, -16.8)]) for x in (179.99, 180)], crs=4326
    ).to_crs(crs)
    page = phone(
        write(render_maps(content(layer("spans", lines, crs, Style(colour="#ff0000"))), "T", Notes()), tmp_path)
    )
    assert colour_at(page, 180.005, -16.8).tolist() == [255, 0, 0]
    tap(page, 180.005, -16.8)
    assert (title(page), facts(page)["Coordinates"]) == ("spans1", "-16.80000, -179.99500")


def test_an_exact_id_comes_first_in_a_search(phone, tmp_path):
    names = [*(f"XP1{n}" for n in range(40)), *(f"P1{n}" for n in range(40)), "p1", "P1"]
    lines = shapely.linestrings([[(n / 1000, 0), (n / 1000, 0.001)] for n in range(len(names))])
    spans = layer("spans", lines, id=[f"{name}/1" for name in names], feeder="P1")
    spans.frame["line_id"] = [f"L{name}" for name in names]  # Not among the columns that a card shows.
    supports = layer("supports", shapely.centroid(lines), id=names)
    page = phone(write(render_maps(content(spans, supports), "T", Notes()), tmp_path))
    page.fill("#search", "P1")
    found = page.locator("#found button").all_inner_texts()
    assert found[:4] == ["P1\nSupport", "P1\nFeeder", "p1\nSupport", "P10\nSupport"]
    page.fill("#search", "LP1")
    assert page.locator("#found button").first.inner_text() == "LP1\nLine"


def test_generalising_keeps_the_one_bad_span_and_the_extent():
    spans = map_layers(rows_of_spans([5000, 5000]))[0]
    coarse, rows = generalise(spans, 200)
    assert len(coarse) <= 200 and 7 in rows
    assert np.ptp(coarse.shapes.lonlat[:, 0]) == pytest.approx(5, abs=0.1)


@pytest.fixture
def cut(monkeypatch):
    monkeypatch.setattr(atlas, "PAGE_ROWS", 100)
    monkeypatch.setattr(atlas, "SHEET_SPANS", 60)
    return render_maps(rows_of_spans([30, 25, 150, 40, 10]), "T", Notes())


def test_a_large_network_is_cut_into_sheets_that_hold_everything_once(cut):
    sheets = [page for name, page in cut.items() if name != "map.html"]
    for name, count in (("spans", 255), ("supports", 255), ("problems", 1)):
        assert sorted(id for page in sheets for id in ids(page, name)) == sorted(f"{name}{n}" for n in range(count))
    assert max(len(ids(page, "spans")) for page in sheets) <= 60
    assert any({f"spans{n}" for n in range(30)} <= set(ids(page, "spans")) for page in sheets)


def test_the_overview_leads_to_the_sheet_and_back(cut, phone, tmp_path):
    page = phone(write(cut, tmp_path))
    search(page, "F3")
    page.tap("text=Open the sheet")
    page.wait_for_url("**/maps/**")
    page.wait_for_selector("body[data-ready]")
    search(page, "spans210")
    assert facts(page)["feeder"] == "F3"
    page.tap("button.damaged")
    page.tap("#tab-layers")
    page.tap("#content >> text=Whole network")
    page.wait_for_selector("text=Marks (1)")


@pytest.mark.parametrize(("most", "found"), [(1000, "spans3"), (100, "Nothing on this map")])
def test_the_map_works_as_a_folium_map_in_a_notebooks_frame(phone, tmp_path, monkeypatch, most, found):
    monkeypatch.setattr(atlas, "PAGE_ROWS", most)
    chart = field_map(rows_of_spans([150, 2]), "T", Notes())
    assert isinstance(chart, folium.Map) and chart._repr_html_() == chart._repr_html_()
    cell = f'<link rel="icon" href="data:,"><body data-ready>{chart._repr_html_()}'
    frame = phone(write({"map.html": cell}, tmp_path), is_mobile=False).frames[1]
    frame.wait_for_selector("body[data-ready]")
    search(frame, "spans3")
    assert title(frame).startswith(found)


@pytest.mark.parametrize(
    ("by", "names"), [("crew", ["crew-a-b", "crew-a-b-2"]), ("feeder", ["feeder-s0-1", "feeder-s0-2"])]
)
def test_maps_by_crew_or_feeder_hold_their_own_jobs(by, names, tmp_path, phone):
    network = build([(0, 0), (-5000, 0), (5000, 0), (9000, 5000)], [(0, 1), (0, 2), (0, 3)], [0, 1, 1, 1])
    roster = pd.DataFrame({"id": ["../A/B", "a b"]})
    gg.schedule_crews(network, damage(P1=1, P2=1), roster=roster, maps=by).save(tmp_path)
    files = sorted((tmp_path / "maps").iterdir(), key=lambda file: file.stem)
    assert [file.stem for file in files] == names
    pages = [file.read_text(encoding="utf-8") for file in files]
    assert sorted((ids(page, "jobs"), ids(page, "spans")) for page in pages) == [
        (["P1"], ["L0-1/1"]),
        (["P2"], ["L0-2/1"]),
    ]
    page = phone(files[0])
    search(page, ids(pages[0], "jobs")[0])
    assert facts(page)["Repair (h)"] == "1"

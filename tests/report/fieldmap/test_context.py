"""Roads, places and buildings: read from any file, kept small, and drawn with their names."""

from itertools import combinations
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

import gridres_geo as gg
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.report.content import Content
from gridres_geo.report.fieldmap import context
from tests.report.fieldmap.actions import colour_at, facts, go_to, search
from tests.restore.cases import CRS, chain, damage, points

HERE = Path(__file__).parent
VIEW = np.array([[3.0, 0.9], [3.01, 0.91]])
ROAD = "Rua <b>São</b> João"


def drawn(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes).translate(500_000, 100_000), crs=CRS)


def lonlat(x, y):
    return points([(x, y)]).to_crs(4326).get_coordinates().iloc[0].tolist()


def read(source, view=VIEW, notes=None):
    contents = [Content("network", "", "", {}, context=[Source.check(source)])]
    return context.read_context(contents, view, Notes() if notes is None else notes)


def listed(found):
    """Each feature as its class and its name."""
    return {
        (layer.themes[0].classes[grade].label, name)
        for layer in found.layers
        for grade, name in zip(layer.themes[0].grade, layer.table.get("name", [None] * len(layer)), strict=True)
    }


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """A line along y = 0, a main road 60 m north of it, a house to the south and a village to the east."""
    folder = tmp_path_factory.mktemp("context")
    layers = {
        "streets": drawn([shapely.LineString([(-900, 60), (900, 60)])], FULLNAME=[ROAD], TYPE=["Primary"]),
        "towns": drawn([shapely.Point(1400, 0)], Nombre=["Ashby"]),
        "houses": drawn([shapely.box(130, -70, 170, -40)]),
    }
    for name, frame in layers.items():
        frame.to_file(folder / "base.gpkg", layer=name)
    network, listed = chain(6, context=folder / "base.gpkg"), damage(P2=2, P4=3).assign(note=["Gate code 12", None])
    before = pd.DataFrame({"crew": ["1", "1"], "id": ["P2", "P4"]})
    options = {"crews": 2, "protection": "ideal", "previous": before, "move_saving": 0, "maps": "crew"}
    return gg.schedule_crews(network, listed, **options).save(folder / "out")


def test_roads_buildings_and_poles_are_drawn_and_named_offline(phone, out):
    page = phone(out / "map.html")
    go_to(page, *lonlat(200, 0), 17)
    assert colour_at(page, *lonlat(150, -55)) == pytest.approx([207, 201, 192], abs=6)
    assert colour_at(page, *lonlat(30, 60)) == pytest.approx([255, 242, 184], abs=6)
    assert sorted(page.locator(".name").all_inner_texts()) == ["P0", "P1", "P2", "P3", "P4", ROAD, "S0"]
    boxes = [label.bounding_box() for label in page.locator(".name").all()]
    boxes = [shapely.box(box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]) for box in boxes]
    assert not any(a.intersects(b) for a, b in combinations(boxes, 2))
    go_to(page, *lonlat(400, 0), 14)
    assert sorted(page.locator(".name").all_inner_texts()) == ["Ashby", ROAD]
    page.tap("#tab-layers")
    page.tap("label:has-text('Roads')")
    assert page.locator(".name").all_inner_texts() == ["Ashby"]


def test_roads_and_places_are_found_and_say_where_an_asset_is(phone, out):
    page = phone(out / "map.html")
    page.fill("#search", "sao")
    assert page.locator("#found button").all_inner_texts() == [f"{ROAD}\nRoad"]
    search(page, "ashby")
    assert page.evaluate("[map_field.getCenter().lng, map_field.getCenter().lat]") == pytest.approx(
        lonlat(1400, 0), abs=2e-5
    )
    search(page, "P2")
    assert facts(page)["Where"] in {f"{metres} m south of {ROAD}; 1.2 km west of Ashby" for metres in (60, 61)}


def test_each_crew_prints_on_its_own_page_and_is_told_what_moved(phone, out):
    tasks = pd.read_csv(out / "tasks.csv").set_index("crew")
    page = phone(out / "worksheets.html", java_script_enabled=False, is_mobile=False)
    assert page.pdf().count(b"/Type /Page\n") == 2
    first, second = page.locator("section").all_inner_texts()
    assert f"No longer yours: {tasks['id'][2]} (repair, now crew 2)" in first and "from crew 1" in second
    for crew, text in ((1, first), (2, second)):
        assert f"Repair pole {tasks['id'][crew]}" in text and f"m south of {ROAD}" in text
        assert "Treat every line as live" in text and "Issued 2" in text and "Simulated" not in text
    assert "Gate code 12" in first + second and page.locator("svg rect").count() == 2
    page.click("nav >> text=2")
    assert page.pdf().count(b"/Type /Page\n") == 1

    for crew, said in ((1, f"No longer yours: {tasks['id'][2]}"), (2, "Moved from crew 1")):
        page = phone(out / "maps" / f"crew-{crew}.html")
        page.tap("#tab-jobs")
        expect(page.locator("#content")).to_contain_text(said)


@pytest.mark.parametrize("name", ["synthetic.osm", "synthetic.osm.pbf"])
def test_an_openstreetmap_extract_gives_roads_and_not_power_lines_or_shops(name):
    found = read(HERE / name)
    assert found.osm and listed(found) == {
        *(("main road", "PR-52"), ("road", "Calle Peña"), ("track", None), ("water", "Río Chico")),
        *(("building", None), ("town", "Villa"), ("landmark", "Gas")),
    }


def test_a_table_of_places_and_a_named_column(tmp_path):
    (tmp_path / "places.csv").write_text("Ort;Lon;Lat\nMühle;3,005;0,905\nWeit;30,0;9,0\n", encoding="cp1252")
    assert listed(read({"path": tmp_path / "places.csv", "columns": {"name": "Ort"}})) == {("village", "Mühle")}
    with pytest.warns(gg.GridresWarning, match="no column of names"):
        assert not read(tmp_path / "places.csv").layers


def test_roads_across_180_degrees_stay_beside_the_network():
    road = gpd.GeoDataFrame({"name": ["A"]}, geometry=[shapely.LineString([(-179.999, 1), (-179.99, 1)])], crs=4326)
    (roads,) = read({"data": road}, np.array([[179.99, 1], [180.01, 1.01]])).layers
    assert roads.shapes.lonlat[:, 0].tolist() == pytest.approx([180.001, 180.01])


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.osm.pbf", "<html>", "without a.osm.pbf.*not an OpenStreetMap extract"),
        ("a.csv", "name,owner\nA,B\n", "without a.csv.*no geometry"),
        ("a.csv", "name,lon,lat\nA,50,50\n", "no road, place or building near the network"),
    ],
)
def test_a_useless_file_is_a_warning_and_loses_no_result(tmp_path, name, text, said):
    (tmp_path / name).write_text(text)
    with pytest.warns(gg.GridresWarning, match=said):
        gg.check_network(chain(context=tmp_path / name)).save(tmp_path / "out")
    assert (tmp_path / "out" / "map.html").exists()


def test_a_full_page_keeps_main_roads_and_what_is_near_the_lines(monkeypatch):
    north = np.arange(1, 101) * 20
    roads = drawn(
        [shapely.LineString([(0, y), (100, y)]) for y in north],
        name=north.astype(str),
        highway=np.where(north == 2000, "trunk", "residential"),
    )
    monkeypatch.setattr(context, "PAGE_VERTICES", 8)
    notes = Notes()
    found = read({"data": roads}).around(VIEW, np.array([lonlat(0, 0)]), notes)
    assert {name for _, name in listed(found)} == {"20", "40", "60", "2000"}
    assert "left out" in notes.texts("repair")[0]

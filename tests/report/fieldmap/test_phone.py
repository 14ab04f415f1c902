"""The map in headless Chromium, offline, at phone size."""

import csv
import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import rasterio
from playwright.sync_api import expect

import gridres_geo as gg
from gridres_geo.report.styles import RAMP
from tests.report.fieldmap.actions import colour_at, export, facts, press, search, tap, title
from tests.restore.cases import CRS, build, points

PLACES = [(n * 100, 0) for n in range(6)]
ODD = ["<b>x</b></script><!--", "{{ 7*7 }} {% x", "${7*7}`", "=1+1"]
IDS = ["P0", "P1", *ODD]
TASKS = [*ODD[:3], ODD[2]]
"""The last pole is cut clear before its repair."""
NOTE = '=SUM(1,2) <i>"tall"</i> {{ tree }} ${x} árvore'
WHERE = dict(zip(IDS, points(PLACES).to_crs(4326).get_coordinates().to_numpy().tolist(), strict=True))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Five spans eastward over a ridge at 250 m, whose sides rise one in five. Three poles are down."""
    folder = tmp_path_factory.mktemp("study")
    heights = np.tile(500 - 0.2 * np.abs(np.arange(-1995, 2000, 10) - 250), (400, 1))
    frame = {"width": 400, "height": 400, "count": 1, "dtype": "float64", "crs": f"EPSG:{CRS}"}
    with rasterio.open(
        folder / "dem.tif", "w", transform=rasterio.Affine(10, 0, 498_000, 0, -10, 102_000), **frame
    ) as dem:
        dem.write(heights, 1)
    lines = build(PLACES, list(pairwise(range(6))), [0] * 6).lines[["id", "voltage_kv", "geometry"]]
    layers = {
        "lines": lines,
        "supports": points(PLACES, id=IDS, p_fail=0.25),
        "sources": points(PLACES[:1], id=["S"]),
        "customers": points(PLACES[1:], customers=[10] * 5),
    }
    for name, layer in layers.items():
        layer.to_file(folder / f"{name}.gpkg")
    pd.DataFrame({"id": ODD[:3], "repair_hours": [2, 3, 4], "note": ODD[1:]}).to_csv(folder / "damage.csv", index=False)
    inputs = "".join(f'{name} = "{name}.gpkg"\n' for name in layers)
    (folder / "study.toml").write_text(
        f'title = {json.dumps(ODD[0] + ODD[1])}\n[network]\n{inputs}dem = "dem.tif"\n'
        '[storm]\ncategory = 1\nsweep = "no"\n'
        '[restore]\ndamage = "damage.csv"\ntravel = false\nstart = 2030-09-21T22:00:00\n'
    )
    gg.run_study(folder / "study.toml", folder / "out")
    return folder


@pytest.fixture
def page(phone, study):
    return phone(study / "out" / "map.html")


def test_search_tap_mark_reload_export_and_schedule_again(page, study, gridres, tmp_path):
    search(page, ODD[0])
    page.tap("button.repaired")
    page.tap("#close")
    page.tap("[title='Whole map']")
    tap(page, *WHERE["=1+1"])
    assert title(page) == "=1+1"
    page.fill("#note", NOTE)
    page.fill("#hours", "1.5")
    page.tap("button.damaged")

    page.reload()
    page.wait_for_selector("body[data-ready]")
    expect(page.locator(".pin")).to_have_count(2)
    marks = export(page, tmp_path / "marks.csv")
    expect(page.locator("#content")).to_contain_text(NOTE)
    with marks.open(encoding="utf-8-sig", newline="") as file:
        assert [(row["id"], row["note"]) for row in csv.DictReader(file)] == [("'=1+1", f"'{NOTE}"), (ODD[0], "")]

    network = [
        word for name in ("lines", "supports", "sources", "customers") for word in (f"--{name}", study / f"{name}.gpkg")
    ]
    damage = "--damage", marks, "--damage", study / "damage.csv"
    summary = gridres("restore", *network, *damage, "--no-travel", "--protection", "ideal")
    assert summary["restore"]["customer_hours"] == 10 * (3 + 7 + 8.5)
    jobs = pd.read_csv(tmp_path / "out" / "jobs.csv")
    assert jobs["id"].tolist() == [ODD[1], ODD[2], "'=1+1"]
    assert jobs["note"].iloc[-1] == f"'{NOTE}"


def test_a_tap_shows_risk_slope_customers_restoration_and_coordinates(page):
    lon, lat = WHERE[ODD[2]]
    tap(page, lon, lat)
    shown = facts(page)
    assert shown["Chance of failure"] == "25%"
    assert float(shown["Slope (degrees)"]) == pytest.approx(np.degrees(np.arctan(0.2)), abs=0.05)
    assert (shown["Customers downstream"], shown["Power back after (h)"]) == ("20", "10")
    assert shown["Power back at"] == "2030-09-22 08:00"
    assert [float(part) for part in shown["Coordinates"].split(",")] == pytest.approx([lat, lon], abs=1e-5)


def test_ids_notes_and_titles_stay_text(page, phone, study):
    assert page.title() == page.inner_text("header h1") == ODD[0] + ODD[1]
    for name in ODD:
        search(page, name)
        assert title(page) == name
    page.tap("#tab-jobs")
    page.tap("#content >> text=Crew 1")
    assert page.locator("#jobs button > span:nth-child(2) > b:first-child").all_inner_texts() == TASKS
    expect(page.locator("#jobs")).to_contain_text("Cut pole clear")
    sheets = phone(study / "out" / "worksheets.html", java_script_enabled=False)
    assert all(text in sheets.inner_text("table") for text in ODD)
    report = phone(study / "out" / "report.html", java_script_enabled=False)
    assert set(ODD) <= set(report.locator("td").all_inner_texts())


def test_without_scripts_the_work_list_shows(phone, study):
    page = phone(study / "out" / "map.html", java_script_enabled=False)
    assert page.locator("#plain li b:first-child").all_inner_texts() == TASKS
    expect(page.locator("#plain li").first).to_be_visible()
    expect(page.locator("#plain li").first).to_contain_text("{1:.5f}, {0:.5f}".format(*WHERE[ODD[0]]))


def test_search_offers_near_matches_and_says_when_there_is_none(page):
    page.fill("#search", "l1-")
    assert page.locator("#found b").all_inner_texts() == ["L1-2/1"]
    page.fill("#search", "zzz")
    assert title(page).startswith("Nothing on this map")


def test_where_am_i(phone, study):
    lon, lat = WHERE["P1"]
    here = {"geolocation": {"longitude": lon, "latitude": lat, "accuracy": 8}, "permissions": ["geolocation"]}
    page = phone(study / "out" / "map.html", **here)
    page.tap("#locate")
    expect(page.locator("#toast")).to_contain_text("within 8 m")
    assert page.evaluate("map_field.getCenter()") == pytest.approx({"lat": lat, "lng": lon}, abs=1e-5)
    search(page, "P0")
    expect(page.locator("#content")).to_contain_text("100 m west of you")
    east, north = points([(-30, -40)]).to_crs(4326).get_coordinates().iloc[0]
    page.context.set_geolocation({"longitude": east, "latitude": north})
    expect(page.locator("#content")).to_contain_text("50 m north-east of you")


def test_a_refused_position_is_explained(page):
    page.tap("#locate")
    expect(page.locator("#toast")).to_contain_text("does not let the page")
    page.tap("#mark-here")
    expect(page.locator("#toast")).to_contain_text("press and hold")


def test_damage_marked_by_gps_and_by_a_long_press_goes_on_the_nearest_asset(phone, study, tmp_path):
    by_pole, by_wire = points([(100, 24), (450, -12)]).to_crs(4326).get_coordinates().to_numpy().tolist()
    here = {"longitude": by_pole[0], "latitude": by_pole[1], "accuracy": 8}
    page = phone(study / "out" / "map.html", geolocation=here, permissions=["geolocation"])
    press(page, *by_wire)
    assert title(page) == "Damage here"
    page.fill("#note", NOTE)
    page.tap("button.damaged")
    page.tap("#mark-here")
    expect(page.locator("#content")).to_contain_text("to within 8 m")
    page.select_option("#what", "support")
    page.fill("#hours", "2,5")
    page.tap("button.damaged")
    page.reload()
    page.wait_for_selector("body[data-ready]")
    expect(page.locator(".pin")).to_have_count(2)

    network = gg.read_network(**{name: study / f"{name}.gpkg" for name in ("lines", "supports", "sources")})
    jobs = gg.schedule_crews(network, export(page, tmp_path / "marks.csv")).jobs.set_index("id")
    assert jobs["mark_offset_m"].to_dict() == pytest.approx({"P1": 24, "L4-5/1": 12}, abs=2)
    assert jobs.loc["P1", ["repair_hours", "note"]].tolist() == [2.5, "(Reported 24 m north of this support.)"]
    assert jobs.loc["L4-5/1", "note"].startswith(NOTE)


def test_hours_are_read_as_typed_or_refused(page):
    search(page, "P1")
    for typed in ("2,5,", "1,500", "two", "-1"):
        page.fill("#hours", typed)
        page.tap("button.damaged")
        assert page.locator(".pin").count() == 0, typed
    for typed, hours in (("2,5", "2.5"), ("3.25", "3.25"), ("1:30", "1.5"), (" 4 h", "4")):
        page.fill("#hours", "")
        page.type("#hours", typed)
        page.tap("button.damaged")
        expect(page.locator("#content .status ~ .soft")).to_contain_text(f"{hours} h · ")


def test_marks_that_the_first_release_stored_on_the_phone_still_show(page, tmp_path):
    mark = {"id": "P1", "asset": "support", "status": "damaged", "repair_hours": 3, "note": "Old", "marked_by": None}
    mark |= {"longitude": WHERE["P1"][0], "latitude": WHERE["P1"][1], "marked_at": "2030-09-21T13:00:00.000Z"}
    stored = json.dumps({"marks": {"support:P1": mark}, "crew": None, "exported": ""})
    page.evaluate("(text) => localStorage.setItem('gridres-marks-1:3,1', text)", stored)
    page.reload()
    page.wait_for_selector("body[data-ready]")
    search(page, "P1")
    assert (page.input_value("#note"), page.input_value("#hours")) == ("Old", "3")
    exported = pd.read_csv(export(page, tmp_path / "marks.csv"))
    assert exported[["id", "repair_hours", "marked_at"]].to_numpy().tolist() == [["P1", 3, mark["marked_at"]]]


def test_a_card_leads_with_its_job_and_note_and_says_to_treat_the_line_as_live(page):
    search(page, ODD[0])
    lines = page.inner_text("#content").splitlines()
    assert lines[:3] == [ODD[0], "Repair pole: job 1 of crew 1", ODD[1]]
    for name in (ODD[0], ODD[3], "L4-5/1"):
        search(page, name)
        assert "Power back at" in facts(page)
        expect(page.locator("#content .warning")).to_have_text("Treat every line as live. Times are estimates.")
        expect(page.locator("#content .warning")).to_be_in_viewport()


def test_the_map_says_when_it_was_issued_and_how_long_ago(phone, study):
    page = phone(study / "out" / "map.html", timezone_id="Asia/Tokyo", locale="en-GB")
    issued = pd.Timestamp(page.get_attribute("#issued time", "datetime"))
    assert abs(issued.timestamp() - (study / "out" / "map.html").stat().st_mtime) < 300
    page.clock.set_fixed_time(issued + pd.Timedelta(hours=30.5))
    page.reload()
    expect(page.locator("#issued")).to_contain_text(f"{issued.tz_convert('Asia/Tokyo'):%Y, %H:%M} (30 h ago)")


def test_layers_switch_and_the_legend_follows(page):
    middle = np.mean([WHERE[ODD[2]], WHERE[ODD[3]]], axis=0)
    expect(page.locator(".leaflet-control-scale")).to_be_visible()
    page.tap("#tab-layers")
    page.select_option("#content select", label="Power back after (h)")
    assert page.text_content("#legend .soft") == "Power back after (h)"
    assert colour_at(page, *middle) == pytest.approx(list(bytes.fromhex(RAMP[-1][1:])), abs=15)
    page.locator("#content input[type=checkbox]").first.tap()
    assert colour_at(page, *middle).min() > 150


def test_the_hillshade_is_lit_from_the_west_and_in_place(page):
    page.wait_for_function("() => document.querySelector('.leaflet-image-layer').complete")
    west, east = points([(220, 80), (280, 80)]).to_crs(4326).get_coordinates().to_numpy()
    assert colour_at(page, *west).mean() > colour_at(page, *east).mean() + 25


def test_online_tiles_are_asked_for_only_once_switched_on(browser, study, tmp_path):
    # The tile servers' names give way to a local one, whose answers the test makes up.
    text = (study / "out" / "map.html").read_text(encoding="utf-8")
    (tmp_path / "map.html").write_text(
        text.replace("https://tile.openstreetmap.org", "http://127.0.0.1"), encoding="utf-8"
    )
    with browser.new_context(offline=True) as context:
        page, asked = context.new_page(), []
        page.route("http://127.0.0.1/**", lambda route: (asked.append(route.request.url), route.fulfill(status=404)))
        page.goto((tmp_path / "map.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        assert asked == []
        page.click("text=Streets")
        expect(page.locator("#toast")).to_contain_text("did not load")
        assert asked[0].endswith(".png")
        page.unroute_all(behavior="ignoreErrors")


def test_two_tabs_keep_each_others_marks_and_marks_can_be_deleted(page):
    other = page.context.new_page()
    other.goto(page.url)
    other.wait_for_selector("body[data-ready]")
    for tab, name in ((other, "P0"), (page, "P1")):
        tab.bring_to_front()
        search(tab, name)
        tab.tap("button.damaged")
    expect(page.locator(".pin")).to_have_count(2)
    page.tap("text=Remove mark")
    expect(page.locator(".pin")).to_have_count(1)
    page.tap("#tab-marks")
    page.tap("text=Delete all")
    expect(other.locator(".pin")).to_have_count(0)


def test_transformers_on_poles_appear_only_from_close_by(phone, tmp_path):
    places = [(n * 100, 0) for n in range(101)]
    lines = build(places, list(pairwise(range(101))), [0] * 101).lines[["id", "voltage_kv", "geometry"]]
    transformers = points(places[1:], id=[f"T{n}" for n in range(1, 101)], customers=[5] * 100)
    network = gg.read_network(lines, sources=points(places[:1], id=["S"]), transformers=transformers)
    gg.assess_storm(network, category=1, sweep="no").save(tmp_path / "out")
    page, middle = phone(tmp_path / "out" / "map.html"), transformers.to_crs(4326).geometry[49]
    tap(page, middle.x, middle.y)
    assert title(page) in set(network.spans["id"])
    page.tap("#close")
    page.evaluate("([lat, lon]) => void map_field.setView([lat, lon], 17, { animate: false })", [middle.y, middle.x])
    tap(page, middle.x, middle.y)
    assert title(page) == "T50"

"""The report in a real browser, on screen and on paper; and what a notebook shows."""

import re
import subprocess
from dataclasses import replace
from datetime import datetime

import folium
import numpy as np
import pytest
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import gridres_geo as gg
from gridres_geo.core.notes import Note, Notes
from gridres_geo.report.content import number
from tests.conftest import ROOT, tool
from tests.grids import lines, points, random_layers
from tests.report.test_bundle import HOSTILE


@pytest.fixture(scope="module")
def page():
    path, complaints = tool("chromium-browser", "chromium"), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path).new_page(offline=True)
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("dialog", complaints.append)
        yield page
    assert complaints == []


@pytest.fixture(scope="module")
def storm():
    layers = random_layers(1, loops=1, given=False)
    layers["sources"]["id"] = HOSTILE
    return gg.assess_storm(gg.read_network(**layers), category=2, scenarios=64, wind_uncertainty=0.1)


@pytest.fixture(scope="module")
def report(storm, tmp_path_factory):
    return storm.save(tmp_path_factory.mktemp("report")) / "report.html"


def printed(page, path, paper):
    """The text of each page, and the number of pictures on the first."""
    page.goto(path.as_uri())
    page.pdf(path=(pdf := path.with_suffix(".pdf")), format=paper)
    text = subprocess.check_output([tool("pdftotext"), "-raw", pdf, "-"], text=True)
    images = subprocess.check_output([tool("pdfimages"), "-list", "-f", "1", "-l", "1", pdf], text=True)
    return [" ".join(sheet.split()) for sheet in text.split("\f")], len(images.splitlines()) - 2


def test_the_detail_is_folded_on_screen(page, report):
    page.goto(report.as_uri())
    assert page.locator("#map img").evaluate("image => image.naturalWidth") > 500
    assert page.locator("table:visible").count() == 0 and page.evaluate("document.body.scrollHeight") < 2000
    page.get_by_text("Figures, tables and plots").first.click()
    assert page.get_by_text("Worst feeders", exact=True).is_visible()
    page.set_viewport_size({"width": 390, "height": 780})
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_first_printed_page_stands_alone(paper, page, report, storm):
    sheets, pictures = printed(page, report, paper)
    s, made = storm.summary, datetime.fromisoformat(gg.load_results(report).summary["created"])
    parts = [
        *("Storm", f"{made.day} {made:%B %Y}", "The damage is simulated", "In a category 2 wind, expect"),
        f"Range {number(s['customer_hours_p10'])} to {number(s['customer_hours_p90'])}",
        *("What to do", "feeders with most", "Limits", "pessimistic screening", "does not match real hurricanes"),
    ]
    assert [part for part in parts if part not in sheets[0]] == [] and pictures == 1
    assert not re.search("RTE|TMSR|in detail", sheets[0]) and sheets[1].startswith("Storm, in detail")
    rest = " ".join(sheets[1:])
    assert all(folded in rest for folded in ("Worst feeders", "state no height", "scenarios = 64"))


def test_many_warnings_and_long_tables_print_well(page, tmp_path):
    spokes = [[(0, 0), (100 * np.cos(turn), 100 * np.sin(turn))] for turn in np.linspace(0, 6, 4)]
    network = gg.read_network(lines(*spokes), sources=points((0, 0)), customers=points(spokes[0][1]))
    damage = {
        "data": network.spans[["id"]]
        .reindex(range(150))
        .fillna({"id": ""})
        .assign(id=lambda x: x.index.map("ghost{}".format))
    }
    schedule = gg.schedule_crews(network, [damage, network.supports[["id"]]], unknown_ids="warn")
    doubts = [Note("warning", f"Doubt {n}. " + "It is a long one. " * 14) for n in range(20)]
    sheets, pictures = printed(page, replace(schedule, notes=Notes(doubts)).save(tmp_path) / "report.html", "Letter")
    assert pictures == 1 and "Doubt 0." in sheets[0] and "Further warnings" in sheets[0] and "What to do" in sheets[0]
    assert all(" ".join(sheets).count(f"Doubt {n}.") == 1 for n in range(20))
    listing = [sheet for sheet in sheets if "ghost" in sheet]
    assert len(listing) > 2
    assert all(sheet.startswith("Id or position ghost") for sheet in listing[1:])


def test_crew_days_are_never_called_days(storm):
    for crews, unit in ((None, "crew-days"), (3, "days")):
        result = gg.assess_storm(storm.network, category=2, scenarios=4, sweep="no", crews=crews)
        aliases = {layer.name: layer.aliases for layer in result._content().layers}
        for name in ("rte_by_type", "scenarios"):
            assert all(label.endswith(f"({unit})") for key, label in aliases[name].items() if key.startswith("rte_"))
        work = result.types["crew_days"].sum()
        assert (result.summary["rte_days"]["expected"] == pytest.approx(work)) == (unit == "crew-days")


def drawn(result, *arguments, **options):
    return result.plot(*arguments, **options, ax=Figure().add_subplot())


def test_plot_draws_in_the_networks_coordinates(storm):
    axes = drawn(storm, "p_fail", layer="supports")
    dots = np.concatenate([line.get_xydata() for line in axes.lines if line.get_marker() == "o"])
    assert sorted(map(tuple, dots)) == sorted(map(tuple, storm.supports.get_coordinates().to_numpy()))
    assert axes.get_legend().get_texts()[0].get_text().replace("\n", " ") == "Poles and towers: Chance of failure"
    assert drawn(storm.network, "inferred").get_legend() is not None
    with pytest.raises(gg.InputError, match="Did you mean 'p_fail'"):
        drawn(storm, "p_fial")


def test_notebooks_get_a_card_and_a_map(page, storm, report, tmp_path):
    old = gg.load_results(ROOT / "tests" / "released" / "stored" / "results")
    for each in (storm.network, storm, gg.load_results(report), old, gg.compare(storm, report)):
        assert len(drawn(each).lines) > 1 and isinstance(each.explore(), folium.Map)
        page.set_content(each._repr_html_())
        assert page.locator("img").count() == 0 and ".spans" in page.inner_text("body")
    storm.explore().save(tmp_path / "explored.html")
    page.goto((tmp_path / "explored.html").as_uri())
    page.wait_for_selector("body[data-ready]")

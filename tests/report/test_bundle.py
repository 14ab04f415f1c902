import hashlib
import json
import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import pytest

from gridres_geo.cli import main
from tests.grids import random_layers

HOSTILE = "<img src=x onerror=alert(1)>{{7*7}}${x}$\\bad$"
CONTRACT = {
    "supports": "id inferred elevation_m slope_deg distance_m wind_ms p_fail p_outage repair_hours rte_days",
    "spans": "id line_id feeder length_m customers_downstream p_fail p_outage",
    "lines": "id p_fail rte_days",
    "substations": "id p_fail rte_days",
    "feeders": "id customers customers_out repair_hours tmsr",
    "problems": "kind feature_id message",
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, words = tmp_path_factory.mktemp("bundle"), []
    layers = random_layers(1, given=False)
    layers["sources"]["id"] = HOSTILE
    for name, frame in layers.items():
        frame.to_file(folder / f"{name}.gpkg")
        words += [f"--{name}", str(folder / f"{name}.gpkg")]
    assert main(["storm", *words, "--category", "2", "--export-scenario", "3", "--out", str(folder / "out")]) == 0
    return folder / "out"


def test_the_layers_have_the_promised_columns_and_a_style_each(out):
    with closing(sqlite3.connect(out / "results.gpkg")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10300,)
        styles = dict(
            database.execute(
                "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault AND f_table_schema = ''"
            )
        )
    for name, columns in CONTRACT.items():
        assert set(columns.split()) <= set(gpd.read_file(out / "results.gpkg", layer=name))
        assert ElementTree.fromstring(styles[name]).find("renderer-v2") is not None


def test_the_summary_has_the_promised_keys_and_agrees_with_the_layers(out):
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert summary["format"] == 1 and summary["parameters"]["storm"]["category"] == 2
    assert {"spans", "supports", "length_km", "customers", "feeders", "unsupplied_spans", "problems"} <= set(
        summary["network"]
    )
    assert {"expected", "mean", "sd", "p10", "p50", "p90"} <= set(summary["storm"]["rte_days"])
    feeders = gpd.read_file(out / "results.gpkg", layer="feeders")
    for key in ("customers_out", "repair_hours"):
        assert summary["storm"][key] == pytest.approx(feeders[key].sum())
    assert summary["inputs"][0]["sha256"] == hashlib.sha256((out.parent / "lines.gpkg").read_bytes()).hexdigest()
    assert summary["files"] == sorted(path.name for path in out.iterdir() if not path.name.startswith("."))
    assert "damage.csv" in summary["files"]


def test_the_report_is_self_contained_and_keeps_text_as_text(out):
    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(
        address.startswith(("data:", "#", "map.html")) for address in re.findall(r'(?:src|href)="([^"]*)"', page)
    )
    assert "<img src=x" not in page and "&lt;img src=x onerror=alert(1)&gt;{{7*7}}" in page
    order = [
        page.index(text)
        for text in (
            "expect ",
            '<figure id="map">',
            "Worst feeders",
            "What is broken",
            "measures</h3>",
            "<h3>Data problems",
            "state no height",
        )
    ]
    assert order == sorted(order) and page.count("<figure>") == 3

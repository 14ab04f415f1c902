"""Every column that we write is defined, and every definition is written, shown and documented."""

import pydoc
import runpy
import tomllib
from collections import defaultdict
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gridres_geo as gg
from gridres_geo.history.read.weather import VARIABLES
from gridres_geo.report.content import Plot
from gridres_geo.report.qml import qml
from gridres_geo.study import check_study
from tests.conftest import ROOT
from tests.io.raster_making import DEGREES, write_raster
from tests.storm.catalogue.cases import archive, grid

WRITER = runpy.run_path(str(ROOT / "docs" / "write_columns.py"))
SAMPLES_OWN = {"installed", "class", "open", "geometry"}


@pytest.fixture(scope="module")
def results(sample, tmp_path_factory):
    """The sample's study, cut down; and small runs for the columns that it lacks."""
    study = tomllib.loads((sample / "study.toml").read_text(encoding="utf-8"))
    del study["storm"], study["plan"]
    found = check_study(study, sample / "study.toml").run()

    corner = DEGREES.translation(-58, 20) @ DEGREES.scale(1, -1)
    flood = write_raster(tmp_path_factory.mktemp("flood") / "depth.tif", np.ones((2, 2)), corner).path
    looped, tracks, log = grid(loops=2), archive(3), sample / "synthetic_outages.csv"
    storm = gg.assess_storm(looped, tracks[:3], flood=flood, scenarios=64)
    weather = pd.DataFrame({"date": pd.read_csv(sample / "synthetic_weather.csv").iloc[:, 0]})
    weather[list(VARIABLES)] = np.random.default_rng(0).uniform(1, 30, (len(weather), len(VARIABLES)))
    lines = {"path": sample / "lines.shp", "columns": {"insulation": ""}}
    uninsulated = gg.read_network(lines, sources=sample / "sources.shp", substations=sample / "substations.shp")
    what_if = gg.read_network(looped.lines[["id", "geometry"]], changes=looped.spans[:3].assign(change="buried"))
    schedule = found["restore"]
    island = found | {"storm": gg.assess_storm(found["network"].network, category=1, scenarios=2, sweep="no")}
    island["restore"] = replace(schedule, _beside_storm=True)
    return [
        *found.values(),
        gg.compare(island, island),
        gg.check_network(what_if),
        gg.compare(what_if, what_if),
        island["restore"],
        storm,
        gg.plan_hardening(storm, gg.assess_heat(looped), budget=20_000),
        gg.assess_storm(looped, tracks, years=10, scenarios=64),
        gg.assess_storm(looped, tracks, ensemble=True, scenarios=64),
        gg.fit_failures(log, weather, covariates=VARIABLES, weather_causes=["all"], holdout=0),
        gg.fit_recovery(log, weather, covariates=[*VARIABLES, "time_of_day", "weekend"], holdout=0),
        gg.fit_rates(
            {"path": sample / "cable_faults.csv", "where": {"voltage_kv": 20}}, network=uninsulated, eliminate=False
        ),
    ]


def definitions(result):
    package = type(result).__module__.removesuffix(".result")
    return pydoc.locate(f"{package}.columns.TABLES")


def holder(result):
    return result.network if definitions(result).title == "Network" else result


def frames(result):
    """Each table of a result and each layer that it saves, with its definition."""
    tables = definitions(result).tables
    by_attribute = {table.attribute: table for table in tables}
    by_layer = {name: table for table in tables for name in table.layers}
    for name, frame in vars(holder(result)).items():
        if isinstance(frame, pd.DataFrame) and not name.startswith("_"):
            yield by_attribute[name], name, frame
    for layer in result._content().layers:
        assert layer.columns.own == by_layer[layer.name].own, layer.name
        yield by_layer[layer.name], layer.name, layer.frame


def test_the_reference_page_is_up_to_date():
    stale = f"docs/columns.md is stale. Run: {WRITER['COMMAND']}"
    assert WRITER["PAGE"].read_text(encoding="utf-8") == WRITER["page"](), stale


def test_every_column_of_ours_is_defined(results):
    undefined = {
        f"{definitions(result).title}: {name}.{column}"
        for result in results
        for table, name, frame in frames(result)
        for column in frame
        if column not in SAMPLES_OWN and table.find(column) is None
    }
    assert not undefined, "Add these to the columns.py beside their result.py."


def test_every_definition_is_written(results):
    written = defaultdict(set)
    for result in results:
        for table, name, frame in frames(result):
            written[id(table)] |= {name, *(table.find(column).name for column in table.among(frame))}
    unwritten = {
        f"{result.title}: {table.attribute}.{name}"
        for result in WRITER["all_tables"]()
        for table in result.tables
        for name in filter(None, [table.attribute, *table.layers, *(column.name for column in table.own)])
        if name not in written[id(table)]
    }
    assert not unwritten, "Remove these definitions, or add a run that writes them to `results`."


def test_every_column_of_ours_has_its_own_alias_but_a_tap_shows_few(results):
    for layer in (layer for result in results for layer in result._content().layers):
        aliases = {each.get("field"): each.get("name") for each in ElementTree.fromstring(qml(layer, None))[0]}
        assert set(aliases) == set(layer.frame) - SAMPLES_OWN, layer.name
        assert len(set(aliases.values())) == len(aliases), layer.name
        assert layer.labels.items() <= aliases.items() and len(layer.labels) <= 20, layer.name


def test_labels_say_a_year_only_where_it_is_one(results):
    feeders = {
        result.summary.get("per"): layer.aliases["repair_hours"]
        for result in results
        for layer in result._content().layers
        if layer.name == "feeders" and "repair_hours" in layer.frame
    }
    once = "Expected repair (crew-hours)"
    assert feeders == {None: once, "storm": once, "year": "Expected repair (crew-hours a year)"}


def test_help_lists_the_columns(results):
    for result in results:
        text = pydoc.render_doc(type(holder(result)))
        for table in definitions(result).tables:
            assert not table.attribute or all(f"- {column.name}" in text for column in table.own), table.attribute


def test_every_result_has_a_first_page_and_draws_no_tangle_of_lines(results):
    for result in results:
        content = result._content()
        assert (content.limits and content.actions) or content.name == "network", content.name
        assert content.title in result._repr_html_() and result.plot(ax=Figure().add_subplot()).get_title()
        for plot in (block for block in content.blocks if isinstance(block, Plot)):
            plot.draw(whole := Figure().add_subplot())
            for axes in (whole, *whole.child_axes):
                assert sum(len(line.get_xdata()) > 2 for line in axes.lines) < 4, plot.caption

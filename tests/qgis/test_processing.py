"""Every algorithm through qgis_process, against the command line on the same inputs."""

import json
import re
import tomllib
from pathlib import Path

import pytest
import tomli_w

from gridres_geo.analyses import ANALYSES
from gridres_geo.core.describe import describe
from tests.conftest import tool

from .conftest import Qgis


@pytest.fixture(scope="session", autouse=True)
def tools():
    tool("qgis_process.bin", "qgis_process")


@pytest.fixture(scope="module")
def qgis(tmp_path_factory, archive):
    return Qgis(tmp_path_factory.mktemp("process_home"), archive)


def run(qgis, algorithm, *words):
    status, output, errors = qgis.process("run", f"gridres:{algorithm}", "--json", "--", *words)
    assert status == 0, errors + output
    reply = json.loads(output[output.index("{") :])
    return reply["results"], json.loads(Path(reply["results"]["SUMMARY"]).read_text(encoding="utf-8"))


def parameters(summary, name):
    def resolved(table):
        return {**table, "path": Path(table["path"]).resolve()} if "path" in table else table

    return json.loads(json.dumps(summary["parameters"][name]), object_hook=resolved)


def as_parameters(name, table, folder):
    """The study as the docs say to pass it: options by name, and the rest as further settings."""
    analysis, words, rest, taken = ANALYSES[name], [], {}, set()
    for section in (name, *analysis.needs, *analysis.uses):
        for option in describe(ANALYSES[section].options):
            key = option.name.upper()
            key = f"{section.upper()}_{key}" if section in analysis.uses or key in taken else key
            taken.add(key)
            value = table.get(section, {}).get(option.name)
            if value is None:
                continue
            items = value if isinstance(value, list) else [value]
            if option.type == "input":
                items = [dict(item) if isinstance(item, dict) else {"path": item} for item in items]
                words += [f"{key}{'_MORE' if i else ''}={folder / item.pop('path')}" for i, item in enumerate(items)]
                if any(items):
                    rest.setdefault(section, {})[option.name] = items if option.many else items[0]
            elif option.type == "table" or isinstance(value, dict):
                rest.setdefault(section, {})[option.name] = value
            else:
                words.append(f"{key}={','.join(map(str, items))}")
    return words + [f"SETTINGS={tomli_w.dumps(rest)}"] * bool(rest)


@pytest.mark.parametrize("name", [name for name in ANALYSES if name != "compare"])
def test_each_analysis_gives_the_figures_of_the_command_line(name, qgis, study, reference, gridres, tmp_path):
    table = tomllib.loads(study.read_text(encoding="utf-8"))
    outputs, summary = run(qgis, name, *as_parameters(name, table, study.parent), f"OUTPUT={tmp_path / 'qgis'}")
    expected = json.loads((reference / "summary.json").read_text(encoding="utf-8"))
    if summary[name] != expected[name]:  # In the whole study it may draw on fits that the algorithm does not run.
        analysis, part = ANALYSES[name], study.with_name(f"only_{name}.toml")
        part.write_text(
            tomli_w.dumps({key: table[key] for key in (name, *analysis.needs, *analysis.uses)}), encoding="utf-8"
        )
        expected = gridres("run", part)
    assert parameters(summary, name) == parameters(expected, name)
    assert summary[name] == expected[name]
    for key in ("title", "answer", "figures"):  # Limits and actions name options as their reader does.
        assert summary["headlines"][name][key] == expected["headlines"][name][key]
    for key in ("RESULTS", "REPORT", "MAP"):
        assert Path(outputs[key]).is_file()
    if ANALYSES[name].command.startswith("fit"):
        assert Path(outputs["MODEL"]).name == f"{name}_model.json"


def test_two_runs_are_compared(qgis, reference, tmp_path):
    runs = f"A={reference / 'summary.json'}", f"B={reference}"
    outputs, summary = run(qgis, "compare", *runs, "LAYER_NAME=compared_feeders", f"OUTPUT={tmp_path / 'both'}")
    assert {row["change"] for row in summary["compare"]["figures"]} == {0} and "compared_feeders" in outputs["LAYER"]


def test_a_study_file_runs_and_the_one_left_beside_results_repeats_them(qgis, study, tmp_path):
    rows = ["Kennung;WKT", *(f"L{i};LINESTRING({i}000 0, {i + 1}000 0)" for i in range(1, 4))]
    (tmp_path / "untidy.csv").write_text("\n".join(["Lines of 2024", *rows[:3]]), encoding="utf-16")
    (tmp_path / "more.csv").write_text("\n".join([rows[0], rows[3]]), encoding="utf-8")
    inputs = f"LINES={tmp_path / 'untidy.csv'}", f"LINES_MORE={tmp_path / 'more.csv'}", "CRS=EPSG:3857"
    settings = 'SETTINGS=network.lines.columns.id = "Kennung"'
    _, first = run(qgis, "network", *inputs, settings, f"OUTPUT={tmp_path / 'first'}")
    assert first["network"]["length_km"] == pytest.approx(3)
    assert [source["columns"] for source in first["parameters"]["network"]["lines"]] == [{"id": "Kennung"}] * 2
    outputs, second = run(
        qgis,
        "run",
        f"STUDY={tmp_path / 'first' / 'qgis_study.toml'}",
        "LAYER_NAME=spans",
        f"OUTPUT={tmp_path / 'second'}",
    )
    assert second["network"] == first["network"]
    assert outputs["LAYER"] == f"{tmp_path / 'second' / 'results.gpkg'}|layername=spans"


def test_an_engine_error_fails_the_algorithm_with_its_message(qgis, study, tmp_path):
    words = f"LINES={study.with_name('lines.shp')}", "SETTINGS=storm.catagory = 3", f"OUTPUT={tmp_path / 'out'}"
    status, output, errors = qgis.process("run", "gridres:storm", "--", *words)
    assert status != 0 and "Did you mean 'category'?" in output + errors and "Traceback" not in output + errors


def test_the_provider_and_its_help_need_no_engine(archive, tmp_path):
    qgis = Qgis(tmp_path, archive, engine="")
    assert set(re.findall(r"gridres:(\w+)", qgis.process("list")[1])) == {"run", *ANALYSES}
    help = qgis.process("help", "gridres:storm")[1]
    assert "CONTROL_HOURS: Control period (h)" in help and "Period over which resilience is measured." in help
    status, output, errors = qgis.process("run", "gridres:run", "--", f"STUDY={tmp_path / 'a.toml'}", "OUTPUT=out")
    assert status != 0 and "No engine was found" in output + errors

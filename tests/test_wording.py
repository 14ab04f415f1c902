"""Messages name the keyword in Python, the flag on the command line, the key in a study and the label in QGIS."""

import ast
import pickle
import pydoc
import re

import pytest

import gridres_geo as gg
from gridres_geo.analyses import ANALYSES, flags
from gridres_geo.core.wording import about, in_docstring, read_by, worded
from tests.conftest import ROOT
from tests.grids import chain, lines, points, said

LINE = lines([(0, 0), (300, 0)])


def messages():
    """Each string in the source, but docstrings and the parser's own."""
    for path in (ROOT / "gridres_geo").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes if path.name != "parser.py" else ():
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node.value


def test_every_flag_in_a_message_is_real_and_gets_reworded():
    found = 0
    for place, text in messages():
        for flag in re.findall(r"(?<![\w-])--[a-zA-Z][\w-]*", text):
            found += 1
            assert flag in (*flags(), "--out"), f"{place}: there is no {flag}"
            shown = in_docstring(text) if "columns.py" in place else worded(text)
            assert flag not in shown or "'gridres " in text, f"{place}: Python users would see {flag}"
    assert found > 100


def test_a_flag_has_one_keyword():
    assert all(len({(each.key, each.sets) for each in meanings.values()}) == 1 for meanings in flags().values())


@pytest.mark.parametrize(
    ("reader", "expected"),
    [
        ("command", "Raise --snap or use --no-ties (--sweep yes, --pole-cost 4,000). Choose another --out."),
        ("python", 'Raise `snap_m` or use `ties=False` (`sweep="yes"`, `pole_cost=4_000`). Choose another folder.'),
        ("study", 'Raise `snap_m` or use `ties = false` (`sweep = "yes"`, `pole_cost = 4_000`). Choose another --out.'),
        (
            "qgis",
            "Raise 'Join ends within' or use 'Close ties' turned off ('Try other categories' (yes), 'Replace a pole' "
            "(4,000)). Choose another results folder.",
        ),
    ],
)
def test_each_reader(reader, expected):
    with read_by(reader):
        assert (
            worded("Raise --snap or use --no-ties (--sweep yes, --pole-cost 4,000). Choose another --out.") == expected
        )
        assert worded(expected) == expected


def test_a_shared_flag_takes_the_label_of_the_analysis_that_runs():
    with read_by("qgis"), about("restore"):
        assert worded("Set --start.") == "Set 'Start time'."


@pytest.mark.parametrize(
    ("reader", "expected"),
    [
        ("python", "Give `category` or `wind` of `assess_storm`, `snap_m=2` of `read_network` and `budget`."),
        ("study", "Give `category` or `wind` in [storm], `snap_m = 2` in [network] and `budget`."),
    ],
)
def test_a_flag_of_another_analysis_names_its_owner(reader, expected):
    with read_by(reader), about("plan"):
        assert worded("Give --category or --wind, --snap 2 and --budget.") == expected
    assert all(analysis.function in gg.__all__ for analysis in ANALYSES.values())


def test_remedies_can_be_typed_where_they_are_read(gridres, tmp_path):
    corners = [(0, 0), (900, 0), (900, 900), (0, 0)]
    ring = lines(*(corners[i : i + 2] for i in range(3)), placement="underground")
    ends = {"sources": points((0, 0)), "customers": points((900, 0))}
    heat = gg.assess_heat(gg.read_network(ring, **ends))
    for call, message in [
        (lambda: gg.fit_rates("log.csv"), "give the network (`network`, from `read_network`)"),
        (lambda: gg.fit_rates("log.csv", zzz=1), "Choose from: log, network, "),
        (lambda: gg.assess_heat(gg.read_network(LINE)), "Give `sources` of `read_network`."),
        (lambda: gg.plan_hardening(heat, budget=1e6, against="storm"), "Pass a result of `assess_storm`"),
        (lambda: gg.read_network(LINE, layer="line"), '{"path": ..., "layer": ...}'),
    ]:
        with pytest.raises(gg.InputError, match=re.escape(message)):
            call()
    assert "(`new_rate_per_km` of `assess_heat`)" in said(gg.plan_hardening(heat, budget=1e6), "default")
    stated = gg.assess_heat(gg.read_network(ring.assign(placement="overhead", p_fail=0.2), **ends))
    assert gg.plan_hardening(stated, budget=1e4, against="storm").summary["storms"] == 1
    LINE.to_file(tmp_path / "lines.shp")
    study = tmp_path / "study.toml"
    study.write_text('[network]\nlines = "lines.shp"\n[plan]\nbudget = 1000')
    assert "`wind` or `flood` in [storm];" in gridres("run", study, fails=True)
    study.write_text('[network]\nlines = "lines.shp"\nlayer = "a"')
    assert "{ path = ..., layer = ... }" in gridres("run", study, fails=True)


@pytest.mark.parametrize("name", [name for name in gg.__all__ if name.endswith(("Result", "Network"))])
def test_help_on_a_result_names_no_flag(name):
    text = pydoc.render_doc(getattr(gg, name), renderer=pydoc.plaintext)
    assert not re.search(r"--[a-z]", text) and "Summaries in docs/python.md" in text


def test_a_misspelt_flag_gets_a_suggestion_and_its_commands_help(gridres):
    error = gridres("storm", "--lines", "a.shp", "--catgory", 3, fails=True)
    assert "(did you mean --category?). See 'gridres storm --help'." in error
    assert "--zzz=1. See 'gridres fit rates --help'." in gridres("fit", "rates", "a.csv", "--zzz=1", fails=True)


def test_python_errors_warnings_notes_and_reports(tmp_path):
    with pytest.warns(gg.GridresWarning, match="Give `sources`"):
        network = gg.read_network(LINE)
    with pytest.raises(gg.InputError, match="not both `category` and `wind`") as caught:
        gg.assess_storm(network, category=1, wind="wind.tif")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    result = gg.assess_storm(chain(3), category=1, sweep="no", scenarios=2)
    assert "(set `default_age_years`)" in said(result, "default")
    assert "Set <code>wind_uncertainty</code>" in (result.save(tmp_path) / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["--snap", "a--snap.shp", "--snap.shp", "old --snap 2.shp", "Bo's --snap (1).shp"])
def test_the_users_own_text_stays(name, tmp_path):
    with pytest.raises(gg.InputError, match=re.escape(name)):
        gg.read_network(tmp_path / name)
    with pytest.raises(gg.InputError, match=re.escape(name) + '.*`unknown_ids="warn"`'):
        gg.schedule_crews(chain(3), lines([(0, 0), (1, 0)], id=[name])[["id"]])


def test_the_command_line_a_study_and_qgis(gridres, tmp_path):
    LINE.to_file(tmp_path / "lines.shp")
    given, study = ("--lines", tmp_path / "lines.shp"), tmp_path / "study.toml"
    assert "Error: --snap: should be" in gridres("network", *given, "--snap", -1, fails=True)
    assert "Error: --storm-crews: should be" in gridres("restore", *given, "--storm-crews", 0, fails=True)
    assert "Give --sources." in gridres("heat", *given, fails=True)
    study.write_text('[network]\nlines = "lines.shp"\n[heat]')
    assert "Give `sources` in [network]." in gridres("run", study, fails=True)
    assert "Give 'Sources'." in gridres("run", study, "--qgis", fails=True)
    study.write_text('[network]\nlines = "lines.shp"\n[heat]\nrepair_hours = 0')
    assert "[heat] repair_hours: should be" in gridres("run", study, fails=True)
    assert "Heat waves, 'Repair time': should be" in gridres("run", study, "--qgis", fails=True)


STUDY_SYNTAX = (
    r"study file|\b(columns|values|units|via)\.(?!py)[a-z]|\w = [{\"]|'(where|via|values|crs|encoding)'|layername"
    r"|'gridres "
)
# Those that no form can give rise to, and those that are no messages.
NOT_FOR_THE_PANEL = ("cli/", "sample/", "core/", "study.py", "write_stub.py", "storm/options.py", "report/qml.py")


def whole_messages():
    """Each string that has a space, with a name in place of each field."""
    for path in (ROOT / "gridres_geo").rglob("*.py"):
        place = path.relative_to(ROOT / "gridres_geo").as_posix()
        nodes = [] if place.startswith(NOT_FOR_THE_PANEL) else list(ast.walk(ast.parse(path.read_text("utf-8"))))
        skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in (node for node in nodes if node not in skipped and isinstance(node, ast.Constant | ast.JoinedStr)):
            text = "".join(
                str(x.value) if isinstance(x, ast.Constant) else "storms" for x in getattr(node, "values", [node])
            )
            if " " in text:
                yield f"{place}:{node.lineno}", text


def test_qgis_users_are_shown_no_study_file_syntax():
    found = [(place, text) for place, text in whole_messages() if re.search(STUDY_SYNTAX, text)]
    with read_by("qgis"):
        shown = {place: worded(text) for place, text in found}
        assert [worded(text) for text in shown.values()] == list(shown.values())
    assert len(found) > 30
    assert not {place: text for place, text in shown.items() if re.search(STUDY_SYNTAX, text)}


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        (
            "Give their meanings in a study file: values.normally_open = { ... }.",
            "Give their meanings in the input's Details, under 'normally open'.",
        ),
        (
            "Check columns.key and via.columns.id.",
            "Check 'key' and the linked layer's 'id' in the input's Details.",
        ),
        ('Set decimal = "." or "," for this input in the study file.', "Set 'Decimal mark' in the input's Details."),
        ("Fit your own with 'gridres fit storms'.", "Fit your own with 'Past storms'."),
        ("Read with values.csv and units.shp, column 'unit' [sic] of 'where'.", None),
    ],
)
def test_remedies_name_the_panels_controls(written, shown):
    with read_by("qgis"):
        assert worded(written) == (shown or written)

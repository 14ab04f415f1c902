"""What-if changes, against networks drawn that way from the start and against the measures of a plan."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pandas.testing import assert_frame_equal

import gridres_geo as gg
from tests.grids import CRS, lines, points, said
from tests.storm.catalogue.cases import archive

PATHS = {
    "A": [(0, 0), (800, 0)],
    "A2": [(800, 0), (1600, 0)],
    "spur": [(800, 0), (800, -400)],
    "B": [(0, 0), (0, 600)],
    "B2": [(0, 600), (1600, 600)],
}
TIE = [(1600, 0), (1700, 300), (1600, 600)]
LAYERS = {
    "lines": lines(*PATHS.values(), id=list(PATHS), voltage_kv=13.8, placement="overhead", canopy_pct=60.0),
    "sources": points((0, 0), id=["S"]),
    "supports": points((400, 0), (800, 0), id=["P1", "P2"], age_years=[70, 60]),
    "customers": points((800, 0), (1600, 0), (800, -400), (1600, 600), customers=[4000, 9000, 2000, 7000]),
}
TRACKS = archive(3)
STORM = {"track": TRACKS[3:6], "sweep": "no", "scenarios": 64}


def changed(changes, **layers):
    return gg.read_network(**LAYERS | layers, changes=changes)


def named(change, *ids, **more):
    return pd.DataFrame({"asset_id": ids, "change": change, **more})


def drawn(change, shape):
    return gpd.GeoDataFrame({"change": [change]}, geometry=[shape], crs=CRS)


@pytest.fixture(scope="module")
def network():
    return gg.read_network(**LAYERS)


@pytest.fixture(scope="module")
def storm(network):
    return gg.assess_storm(network, **STORM)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (named("buried", "spur/2"), ["spur/2"]),
        (named("Trim", "spur"), [f"spur/{i}" for i in range(1, 6)]),
        (named("renewed", "P1"), ["P1"]),
        (named("renewed", "A/5"), ["A/5", "A/s4", "P1"]),
        (named("trimmed", "P1"), ["A/5", "A/6"]),
        (drawn("renewed", shapely.Point(401, 1)), ["P1"]),
        (drawn("buried", shapely.Point(200, 2)), ["A/3"]),
        (drawn("buried", shapely.LineString([(80, 1), (240, 1)])).to_crs(4326), ["A/2", "A/3", "A/s2"]),
        (drawn("trimmed", shapely.box(700, -390, 900, -250)), ["spur/1", "spur/2"]),
        (drawn("renewed", shapely.box(390, -9, 450, 9)), ["A/6", "P1"]),
        (drawn("buried", shapely.Point(200, 0)).assign(asset_id="theirs"), ["A/3"]),
    ],
)
def test_a_row_names_its_assets_by_id_or_by_shape(changes, expected):
    assert sorted(changed(changes).changes["id"]) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (named("buried", "spurr"), "Did you mean 'spur'"),
        (named("painted", "spur"), "'painted' not understood"),
        (named(["buried", None], "A", "B"), "rows 2 state no change"),
        (named("buried", None), "neither an asset_id nor a geometry"),
        (pd.DataFrame({"asset_id": ["A"]}), "no column for 'change'"),
        (drawn("buried", shapely.Point(300, 300)), "no span or support lies"),
        (named("tie", "T"), "one unbroken line"),
        (drawn("tie", shapely.LineString([(1600, 0), (1600, 300)])), "over 30 m from every line"),
        (drawn("tie", shapely.LineString([(1600, 0), (1601, 1)])), "same place"),
        (drawn("tie", shapely.LineString(TIE)).assign(asset_id="A"), "an asset_id of its own"),
    ],
)
def test_bad_changes_are_refused(changes, message):
    with pytest.raises(gg.InputError, match=message):
        changed(changes)


def test_a_tie_may_not_join_two_voltages():
    with pytest.raises(gg.InputError, match=r"joins 13\.8 kV to 33 kV"):
        changed(drawn("tie", shapely.LineString(TIE)), lines=LAYERS["lines"].assign(voltage_kv=[13.8] * 3 + [33] * 2))


def test_an_id_of_both_a_line_and_a_pole_needs_a_hint():
    poles = {"supports": LAYERS["supports"].assign(id=["A", "P2"])}
    with pytest.raises(gg.InputError, match="both a line and a support"):
        changed(named("renewed", "A"), **poles)
    for hinted in (named("renewed", "A", asset="pole"), drawn("renewed", shapely.Point(400, 0)).assign(asset_id="A")):
        assert changed(hinted, **poles).changes["asset"].tolist() == ["support"]


def test_untouched_assets_keep_their_ids_places_and_chances(storm):
    mid_span = drawn("tie", shapely.LineString([(1230, 0), (1230, 600)]))
    after = gg.assess_storm(changed([named("buried", "spur/2", "spur/3"), mid_span]), **STORM)
    both = gg.compare(storm, after)
    assert both.spans.query("found_in != 'both'")["id"].tolist() == ["tie 1/1"]
    assert both.supports.query("found_in != 'both'")["id"].tolist() == ["spur/s3"]
    assert sorted(both.supports.query("p_fail_change != 0")["id"]) == ["spur/s2", "spur/s3", "spur/s4"]
    assert "0.16 km buried and 1 new tie" in repr(after) and "B is a what-if, with 0.16 km" in repr(both)
    for number in range(8):  # The same luck, too.
        first, second = (
            run.scenario(number).query("~id.str.startswith('spur')", engine="python") for run in (storm, after)
        )
        assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True))


@pytest.mark.parametrize(
    ("changes", "layers"),
    [
        (named("buried", "spur"), {"lines": LAYERS["lines"].assign(placement=["oh", "oh", "ug", "oh", "oh"])}),
        (named("renewed", "P1"), {"supports": LAYERS["supports"].assign(age_years=[0, 60])}),
        (named("trimmed", "A", trim_factor=0.25), {"lines": LAYERS["lines"].assign(canopy_pct=[15, 60, 60, 60, 60])}),
    ],
)
def test_a_change_gives_the_damage_of_a_network_built_that_way(changes, layers, storm):
    ours, theirs = (gg.assess_storm(each, **STORM).summary for each in (changed(changes), changed(None, **layers)))
    for key in ("customers_interrupted", "customers_out", "repair_hours", "failures"):
        assert ours[key] == pytest.approx(theirs[key], rel=1e-6)
    assert ours["repair_hours"] < storm.summary["repair_hours"]


def test_a_tie_acts_as_a_normally_open_cable(network):
    cable = lines(TIE, id=["tie 1"], voltage_kv=13.8, placement="underground", normally_open=True)
    ours, theirs = changed(drawn("tie", shapely.LineString(TIE))), changed(None, lines=[LAYERS["lines"], cable])
    assert ours.summary == pytest.approx(theirs.summary)
    damage = pd.DataFrame({"id": ["P1"], "repair_hours": [20]})
    hours = [gg.schedule_crews(each, damage, crews=1).summary["customer_hours"] for each in (ours, theirs, network)]
    assert hours[0] == pytest.approx(hours[1]) and hours[0] < hours[2] / 2
    storms = [gg.assess_storm(each, **STORM, crews=2).summary["customer_hours"] for each in (ours, theirs)]
    assert storms[0] == pytest.approx(storms[1], rel=1e-6)


@pytest.mark.parametrize("many", [False, True])
@pytest.mark.parametrize("measure", ["underground", "replace_pole", "trim_trees"])
def test_the_works_of_a_plan_save_what_the_plan_said(measure, many, network, storm):
    options = STORM | {"track": TRACKS, "years": 1} if many else STORM
    before = gg.assess_storm(network, **options) if many else storm
    budget = 400_000 if measure == "underground" else 20_000
    plan = gg.plan_hardening(before, budget=budget, measures=[measure], return_years=1)
    after = gg.assess_storm(changed(plan.works[["id", "measure"]].rename(columns={"id": "asset_id"})), **options)
    saved = before.summary["customer_hours"] - after.summary["customer_hours"]
    assert saved == pytest.approx(plan.summary["benefit"], rel=1e-4) and saved > 0


def test_heat_sees_renewals_and_ties_as_its_own_what_ifs():
    corners = [(0, 0), (900, 0), (900, 900), (0, 900), (0, 0)]
    ring = {
        "lines": lines(
            *(corners[i : i + 2] for i in range(4)),
            id=list("abcd"),
            placement="ug",
            failure_rate=[0.2, 0.3, 0.001, 0.1],
        ),
        "sources": points(corners[0], id=["S"]),
        "substations": points(*corners[1:4], id=list("XYZ"), customers=[10, 20, 30]),
    }
    changes = [named("renewed", "b", "c"), drawn("tie", shapely.LineString([corners[1], corners[3]]))]
    ours = gg.assess_heat(gg.read_network(**ring, changes=changes)).summary
    theirs = gg.assess_heat(gg.read_network(**ring), replace="b,c", tie="X:Z").summary["after"]
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, rel=1e-6)


def test_what_has_no_effect_is_said():
    trimmed = changed(named("trimmed", "A"))
    assert "no trees" in said(gg.assess_storm(trimmed, category=1, sweep="no", scenarios=2), "warning")
    steel = changed(named("renewed", "P1"), supports=LAYERS["supports"].assign(material="steel"))
    assert "no stronger when new" in said(steel, "warning")
    schedule = gg.schedule_crews(changed(named("buried", "A")), pd.DataFrame({"id": ["P1", "P2"]}))
    assert schedule.jobs["id"].tolist() == ["P2"] and "remove damaged poles (P1)" in said(schedule, "warning")


def test_the_command_reports_the_changes(gridres, tmp_path):
    words = []
    for name, frame in {**LAYERS, "changes": drawn("tie", shapely.LineString(TIE))}.items():
        frame.to_file(tmp_path / f"{name}.gpkg")
        words += [f"--{name}", tmp_path / f"{name}.gpkg"]
    (tmp_path / "more.csv").write_text("asset_id,change\nspur,buried\n")
    summary = gridres("storm", *words, "--changes", tmp_path / "more.csv", "--category", 1, "--sweep", "no")
    assert summary["headlines"]["storm"]["answer"].startswith("What if, with 0.4 km buried and 1 new tie.")
    saved = gg.load_results(tmp_path / "out")
    assert saved.changed_lines["change"].value_counts().to_dict() == {"buried": 5, "tie": 1}
    assert not np.isin(saved.changed_supports["id"], saved.supports["id"]).any()


def test_dropping_earlier_changes_is_said(network, recwarn):
    first, second = named("renewed", "P1"), drawn("tie", shapely.LineString(TIE))
    assert len(network.replace(changes=first).replace(changes=[first, second]).changes) == 2
    assert not [each for each in recwarn if "dropped" in str(each.message)]
    with pytest.warns(gg.GridresWarning, match="1 earlier changes"):
        network.replace(changes=second).replace(changes=first)


def test_a_tie_between_the_feeders_of_one_substation_is_doubted():
    apart = lines(*(PATHS | {"B": [(0, 6), (0, 600)]}).values(), id=list(PATHS), voltage_kv=13.8)
    tie = drawn("tie", shapely.LineString(TIE))
    assert "6 m apart" in said(changed(tie, lines=apart, sources=points((0, 0), (0, 6))), "warning")
    assert "m apart" not in said(changed(tie), "warning")

"""Reading damage lists and merging marks."""

from pathlib import Path

import pandas as pd
import pytest

import gridres_geo as gg
from tests.restore.cases import chain, damage, points

MARKS = Path(__file__).with_name("marks_format_1.csv")


@pytest.fixture(scope="module")
def network():
    return chain()


def work(network, listed, **options):
    jobs = gg.schedule_crews(network, listed, **options).jobs
    return dict(zip(jobs["id"], jobs["repair_hours"], strict=True))


def mark(name, status, hour):
    return pd.DataFrame({"id": [name], "status": [status], "marked_at": [f"2030-09-21T{hour:02}:00:00Z"]})


def test_marks_of_format_1_update_a_list(network):
    jobs = gg.schedule_crews(network, [MARKS, damage(P1=3, P2=4)]).jobs
    assert jobs[["id", "repair_hours", "note"]].to_numpy().tolist() == [
        ["P2", 4, None],
        ["L2-3/1", 2.5, '=tree, "large"'],
    ]


def test_marks_of_a_newer_format_are_refused(network, tmp_path):
    (tmp_path / "new.csv").write_text(MARKS.read_text().replace(",1\n", ",3\n"))
    with pytest.raises(gg.InputError, match=r"new\.csv holds marks of format 3.*Upgrade"):
        work(network, tmp_path / "new.csv")


@pytest.mark.parametrize("turn", [1, -1])
def test_the_latest_mark_wins_in_any_order_of_files(network, turn):
    files = [damage(P1=3, P2=4), mark("P1", "damaged", 9), mark("P1", "repaired", 11), mark("P2", "damaged", 10)]
    assert work(network, files[::turn]) == {"P2": 4}


def test_damage_after_a_repair_does_not_inherit_the_old_hours(network):
    assert work(network, [damage(P1=99), mark("P1", "repaired", 9), mark("P1", "damaged", 11)])["P1"] < 20


def test_a_line_of_one_span_is_that_span(network):
    assert work(network, [damage(L0_1=3), mark("L0-1/1", "repaired", 9)]) == {}


def test_unknown_ids_are_named(network):
    listed = damage(P1=1, P77=1, X9=1)
    with pytest.raises(gg.InputError, match="has no 'P77', 'X9'"):
        work(network, listed)
    with pytest.warns(gg.GridresWarning, match="'P77', 'X9'"):
        result = gg.schedule_crews(network, listed, unknown_ids="warn")
    assert (result.summary["unknown_ids"], result.summary["jobs"]) == (["P77", "X9"], 1)


def test_an_id_of_two_assets_needs_the_asset_column():
    network = chain(supports=points([(0, 0), (100, 0), (200, 0), (300, 0)], id=["a", "b", "c", "S0"]))
    with pytest.raises(gg.InputError, match=r"'S0' \(a support and a substation\).*'asset'"):
        work(network, damage(S0=2))
    for asset, out in (("Pole", 10), ("substation", 30)):
        assert gg.schedule_crews(network, damage(S0=2).assign(asset=asset)).summary["customers_out"] == out


def test_a_list_as_an_office_types_it(network, tmp_path):
    text = "Storm damage\n\nPole ID;Repair time (min);State\n p1 ;90;Down\nP2;30,0;\nP3;60;Fixed\n"
    (tmp_path / "list.csv").write_text(text, encoding="utf-16")
    assert work(network, tmp_path / "list.csv") == {"P1": 1.5, "P2": 0.5}


def test_missing_hours_are_the_storms_and_that_is_said(network):
    result = gg.schedule_crews(network, pd.DataFrame({"id": ["P1", "L1-2", "S0"]}))
    hours = result.jobs.set_index("id")["repair_hours"]
    # Sharma & Chen's times at a resourcefulness of 0.65, 100 m and 200 m out; 15 days of 12 hours.
    assert hours[["P1", "L1-2", "S0"]].tolist() == pytest.approx([7.254, 4.492, 180], rel=1e-3)
    assert any("3 of 3 jobs state no repair_hours" in text for text in result.notes.texts("default"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"id": ["P1"], "status": ["wobbly"]}, "'wobbly' not understood"),
        ({"id": ["P1"], "repair_hours": [-1]}, "outside 0 to"),
        ({"id": ["P1"], "asset": ["span"]}, "no 'P1' as a span"),
        ({"id": ["P1", None], "repair_hours": [1, 2]}, "no id in row"),
        ({"what": ["P1"]}, "no column for 'id'"),
    ],
)
def test_a_bad_list_is_refused(network, rows, message):
    with pytest.raises(gg.InputError, match=message):
        work(network, pd.DataFrame(rows))

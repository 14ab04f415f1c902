"""Damage reported by position."""

import numpy as np
import pandas as pd
import pytest

import gridres_geo as gg
from tests.restore.cases import build, chain, damage, points, random_case


@pytest.fixture(scope="module")
def network():
    return chain()


def at(*places, **columns):
    xy = points(places).to_crs(4326).get_coordinates().to_numpy()
    return pd.DataFrame({"longitude": xy[:, 0], "latitude": xy[:, 1], **columns})


def ids(network, listed, **options):
    return sorted(gg.schedule_crews(network, listed, **options).jobs["id"])


def test_the_nearest_span_is_the_one_that_brute_force_finds():
    case = random_case(1, jobs=1, nodes=12)
    network = build(case.places, case.edges, case.customers)
    for place in np.random.default_rng(0).random((6, 2)) * 20_000:
        listed = points([place], asset=["span"])
        (job,) = gg.schedule_crews(network, listed, mark_snap_m=1e5).jobs.itertuples()
        metres = network.spans.set_index("id").distance(listed.geometry[0])
        assert [metres[job.id], job.mark_offset_m] == pytest.approx([metres.min()] * 2, rel=1e-3, abs=0.1)


@pytest.mark.parametrize(
    ("place", "asset", "found"),
    [((104, 3), None, "P1"), ((140, 3), None, "L1-2/1"), ((140, 3), "pole", "P1"), ((104, 3), "wire", "L1-2/1")],
)
def test_a_pole_wins_from_close_by_unless_the_row_says_what_it_is(network, place, asset, found):
    assert ids(network, at(place, asset=[asset])) == [found]


def test_how_far_off_it_was_is_said_and_is_a_warning_when_far(network):
    result = gg.schedule_crews(network, at((200, -30)))
    assert "support P2 (30 m off)" in result.notes.texts("repair")[0]
    assert result.jobs["note"].tolist() == ["(Reported 30 m south of this support.)"]
    with pytest.warns(gg.GridresWarning, match=r"P2 \(90 m off\)"):
        ids(network, at((200, 90)))


def test_a_position_far_from_every_asset_is_refused_with_remedies_that_work(network):
    listed = [damage(P1=1), at((200, 800))]
    with pytest.raises(gg.InputError, match=r"within 500 m.*801"):
        ids(network, listed)
    assert ids(network, listed, mark_snap_m=801) == ["P1", "P2"]
    assert len(gg.schedule_crews(network, listed, unknown_ids="warn").summary["unknown_ids"]) == 1


def test_a_position_marked_repaired_withdraws_only_itself(network):
    marks = at((100, 5), (100, 5), status=["damaged", "repaired"])
    assert ids(network, marks) == []
    assert ids(network, [damage(P1=2), marks]) == ["P1"]
    assert ids(network, [marks[:1], pd.DataFrame({"id": ["P1"], "status": ["repaired"]})]) == []


def test_an_id_outranks_its_rows_position(network):
    assert ids(network, at((100, 0), (200, 0), id=["P3", None])) == ["P2", "P3"]


@pytest.mark.parametrize(("marked", "hours"), [(0.5, 16), (20, 20)])
def test_a_position_never_shortens_a_listed_job(network, marked, hours):
    result = gg.schedule_crews(network, [damage(P1=16), at((100, 5), repair_hours=[marked])])
    assert result.jobs["repair_hours"].tolist() == [hours]
    assert ("P1 (16 h, not 0.5)" in str(result.notes)) == (marked < 16)


def test_a_repaired_position_that_withdraws_nothing_is_said(network):
    with pytest.warns(gg.GridresWarning, match="beside P1 is marked repaired"):
        ids(network, [damage(P1=2), at((100, 5), status=["repaired"])])


@pytest.mark.parametrize(("place", "found"), [((20, 5), "S0"), ((300, 5), "P3")])
def test_a_transformer_far_from_any_yard_does_not_take_one_out(network, place, found):
    assert ids(network, at(place, asset=["substation"])) == [found]


def test_an_undated_report_that_loses_to_an_old_repair_is_said(network):
    mark = pd.DataFrame({"id": ["P1"], "status": ["repaired"], "marked_at": ["2026-09-01T10:00:00Z"]})
    assert "no time" not in str(gg.schedule_crews(network, [damage(P1=2, P2=2), mark]).notes)
    with pytest.warns(gg.GridresWarning, match="lists P1 as damaged with no time"):
        ids(network, [mark, damage(P1=2, P2=2)])

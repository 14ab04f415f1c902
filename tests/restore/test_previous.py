"""Scheduling again from an earlier schedule."""

from itertools import permutations

import pandas as pd
import pytest

import gridres_geo as gg
from tests.conftest import ROOT
from tests.restore.cases import IDEAL, build, chain, damage, points, random_case

PLAIN = {"travel": False, **IDEAL}


def lists(result):
    return {crew: list(own) for crew, own in result.tasks.groupby("crew")["id"]}


def listed(**crews):
    return pd.DataFrame([(crew[1:], name) for crew, names in crews.items() for name in names], columns=["crew", "id"])


@pytest.fixture(scope="module")
def star():
    return build([(0, 0), (100, 0), (0, 100), (-100, 0)], [(0, 1), (0, 2), (0, 3)], [0, 10, 10, 10])


@pytest.mark.parametrize(("saving", "moved", "hours"), [(39, 1, 80), (41, 0, 120)])
def test_a_job_moves_only_if_that_saves_enough(star, saving, moved, hours):
    """Giving the idle crew one of two 4-hour jobs saves 10 customers 4 hours."""
    options = {"crews": 2, "previous": listed(c1=["P1", "P2"]), "move_saving": saving}
    s = gg.schedule_crews(star, damage(P1=4, P2=4), **options, **PLAIN).summary
    assert (s["previous"]["moved"], s["customer_hours"], s["previous"]["fresh_customer_hours"]) == (moved, hours, 80)


@pytest.mark.parametrize("seed", range(3))
def test_a_new_job_goes_where_brute_force_puts_it_and_the_rest_stay(seed):
    case = random_case(seed, jobs=5, nodes=8)
    a, b, c, d, new = case.hours
    result = case.schedule(crews=2, travel=False, previous=listed(c1=[a, b], c2=[c, d]), move_saving=1e9)
    plans = [
        [list(order), other]
        for own, other in (([a, b], [c, d]), ([c, d], [a, b]))
        for order in permutations([*own, new])
        if [job for job in order if job != new] == own
    ]
    assert [[job for job in own if job != new] for own in lists(result).values()] == [[a, b], [c, d]]
    assert result.summary["weighted_customer_hours"] == pytest.approx(min(case.cost(case.finish(p)) for p in plans))


def test_what_changed_is_listed_and_a_missing_crews_jobs_go_to_others(star, tmp_path):
    before = listed(c1=["P1", "P0"], c9=["P2"])
    with pytest.warns(gg.GridresWarning, match="Crew 9 of the previous schedule"):
        result = gg.schedule_crews(star, damage(P1=1, P2=2, P3=3), crews=1, previous=before, **PLAIN)
    assert result.tasks[["id", "since_previous", "previous_crew"]].to_numpy().tolist() == [
        ["P1", "kept", "1"],
        ["P2", "moved", "9"],
        ["P3", "new", None],
    ]
    page = (result.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "1 task kept with the same crew, 1 moved to another, 1 new, and 1 asset no longer" in page


def test_an_unchanged_list_keeps_its_schedule_however_that_is_given(tmp_path):
    network, broken = chain(6), damage(P1=3, P3=2, P5=4, S0=6).assign(crews=[1, 1, 1, 2])
    before = gg.schedule_crews(network, broken, crews=3)
    before.save(tmp_path)
    assert before.summary["cuts"] and before.summary["previous"] is None
    for previous in (before, tmp_path, tmp_path / "tasks.csv", tmp_path / "results.gpkg"):
        again = gg.schedule_crews(network, broken, crews=3, previous=previous)
        assert lists(again) == lists(before) and set(again.tasks["since_previous"]) == {"kept"}


def test_crews_without_a_depot_start_near_the_jobs_that_they_keep():
    depots = points([(0, 0), (9000, 0)], id=["West", "East"])
    for first, second, starts in (("P1", "P9", ["West", "East"]), ("P9", "P1", ["East", "West"])):
        options = {"crews": 2, "depots": depots, "previous": listed(c1=[first], c2=[second])}
        assert gg.schedule_crews(chain(10, 1000), damage(P1=2, P9=1), **options).crews["depot"].tolist() == starts


def test_a_crew_keeps_no_job_that_it_cannot_do(star):
    roster = pd.DataFrame({"id": ["1", "2"], "crew_type": ["line", "crane"]})
    broken = damage(P1=1).assign(crew_type="crane")
    assert lists(gg.schedule_crews(star, broken, roster=roster, previous=listed(c1=["P1"]), **PLAIN)) == {"2": ["P1"]}


def test_the_first_releases_folder_serves_as_the_previous_schedule():
    folder = ROOT / "tests" / "released" / "stored" / "results"
    result = gg.schedule_crews(chain(13), folder / "jobs.csv", crews=2, previous=folder, move_saving=1e9, **PLAIN)
    assert lists(result) == {"1": ["P11"], "2": ["P12", "P1"]}


def test_nothing_left_and_nothing_before(star):
    done = damage(P1=1).assign(status="repaired")
    assert gg.schedule_crews(star, done, previous=listed(c1=["P1"])).summary["previous"]["gone"] == 1
    assert gg.schedule_crews(star, damage(P1=1), previous=listed(), **PLAIN).summary["previous"]["new"] == 1


def test_what_is_no_schedule_is_refused(star, tmp_path):
    for previous, said in ((tmp_path, "holds no tasks.csv"), (damage(P1=1), "not a schedule")):
        with pytest.raises(gg.InputError, match=said):
            gg.schedule_crews(star, damage(P1=1), previous=previous)


def test_jobs_that_vanish_are_said_and_numbered_crews_carry_over(star):
    before = listed(c1=["P1"], c2=["P2"], c3=["P3"])
    marks = pd.DataFrame({"id": ["P1", "P2"], "status": ["repaired", "damaged"]})
    with pytest.warns(gg.GridresWarning, match="1 of the previous schedule's 3 jobs .* taken as done: P3"):
        assert gg.schedule_crews(star, marks, previous=before, **PLAIN).summary["crews"] == 3

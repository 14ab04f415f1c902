"""Storms that share the clock's scenarios, against storms that each have them all."""

import numpy as np
import pandas as pd
import pytest

import gridres_geo as gg
from gridres_geo.storm.catalogue import effort
from tests.grids import said
from tests.storm.catalogue.cases import archive, assert_identical, grid, storm


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(effort, "_WHOLE_UP_TO_NODES", 0)


def timed(result):
    return result.storms.set_index("id")["timed_scenarios"].sort_index()


def test_four_scenarios_a_storm_give_the_same_totals(monkeypatch, request):
    network, options = grid(nodes=12), {"scenarios": 500, "crews": 2}
    tracks = pd.concat([storm(f"S{n}", 45, annual_rate=0.01) for n in range(250)])
    whole = gg.assess_storm(network, tracks[:60], **options)
    request.getfixturevalue("as_if_large")
    monkeypatch.setattr(effort, "_SINGLE_STORMS", 0)
    monkeypatch.setattr(effort, "_MILD_TIMES", 1)
    shared = gg.assess_storm(network, tracks, **options)
    assert set(timed(shared)) == {4} and "come from 4 of each storm's 500" in said(shared, "default")
    ours, full = (result.storms["customer_hours"] for result in (shared, whole))
    assert abs(ours.mean() - full.mean()) < 3 * np.hypot(ours.sem(), full.sem()) < 0.15 * full.mean()
    assert shared.storms["customers_interrupted"].mean() == pytest.approx(whole.storms["customers_interrupted"].mean())


def test_a_storm_that_causes_most_of_the_loss_keeps_all_its_scenarios(as_if_large):
    tracks = pd.concat([archive(24).assign(annual_rate=1e-4), storm("Worst", 70, annual_rate=0.1)])
    one, two = (gg.assess_storm(grid(), tracks, workers=workers, scenarios=200) for workers in (1, 2))
    assert_identical(one, two)
    assert timed(one)["Worst"] == 200 and timed(one).drop("Worst").between(90, 100).all()
    assert set(timed(gg.assess_storm(grid(), archive(12), scenarios=200))) == {200}


def test_before_and_after_a_change_have_the_same_scenarios(as_if_large):
    network = grid()
    buried = network.replace(changes=pd.DataFrame({"asset_id": network.lines["id"][:3], "change": "buried"}))
    before, after = (timed(gg.assess_storm(each, archive(30), scenarios=200)) for each in (network, buried))
    assert before.equals(after) and before.nunique() > 1

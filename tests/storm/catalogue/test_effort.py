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
    """Gives each run's number of timed scenarios by storm."""
    monkeypatch.setattr(effort, "_WHOLE_UP_TO_NODES", 0)
    runs = []

    def recorded(*given):
        storms = effort.share_out(*given)
        runs.append({each.track.id: each.on_clock for each in storms})
        return storms

    monkeypatch.setattr("gridres_geo.storm.catalogue.run.share_out", recorded)
    return runs


def test_four_scenarios_a_storm_give_the_same_totals(monkeypatch, request):
    network, options = grid(nodes=12), {"scenarios": 500, "crews": 2}
    tracks = pd.concat([storm(f"S{n}", 45, annual_rate=0.01) for n in range(250)])
    whole = gg.assess_storm(network, tracks[:60], **options)
    runs = request.getfixturevalue("as_if_large")
    monkeypatch.setattr(effort, "_SINGLE_STORMS", 0)
    monkeypatch.setattr(effort, "_MILD_TIMES", 1)
    shared = gg.assess_storm(network, tracks, **options)
    assert set(runs[0].values()) == {4} and "worked out in 4 of each storm's 500" in said(shared, "default")
    ours, full = (result.storms["customer_hours"] for result in (shared, whole))
    assert abs(ours.mean() - full.mean()) < 3 * np.hypot(ours.sem(), full.sem()) < 0.15 * full.mean()
    assert shared.storms["customers_interrupted"].mean() == pytest.approx(whole.storms["customers_interrupted"].mean())


def test_a_storm_that_causes_most_of_the_loss_keeps_all_its_scenarios(as_if_large):
    tracks = pd.concat([archive(8).assign(annual_rate=1e-4), storm("Worst", 70, annual_rate=0.1)])
    one, two = (gg.assess_storm(grid(), tracks, workers=workers) for workers in (1, 2))
    assert_identical(one, two)
    assert as_if_large[0].pop("Worst") == 1000 and max(as_if_large[0].values()) < 40


def test_before_and_after_a_change_have_the_same_scenarios(as_if_large):
    network = grid()
    buried = network.replace(changes=pd.DataFrame({"asset_id": network.lines["id"][:3], "change": "buried"}))
    for each in (network, buried):
        gg.assess_storm(each, archive(12), scenarios=200)
    assert as_if_large[0] == as_if_large[1] and min(as_if_large[0].values()) < 200

"""Features picked from our own results, given as damage."""

import geopandas as gpd
import pandas as pd
import pytest

import gridres_geo as gg
from tests.restore.cases import chain, damage, points
from tests.storm.catalogue.cases import archive, grid

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")


@pytest.fixture(scope="module")
def storm():
    """Its poles have columns of the utility's that a damage list also has."""
    own = {"state": "FL", "remarks": "Painted", "repair_hours": 99, "date": "1987-01-01"}
    poles = points([(n * 100, 0) for n in range(4)], id=[f"P{n}" for n in range(4)], **own)
    return gg.assess_storm(chain(supports=poles), category=1, scenarios=2, sweep="no")


@pytest.fixture(scope="module")
def layers(storm):
    schedule = gg.schedule_crews(storm.network, pd.DataFrame({"id": ["P2", "P3"]}))
    year = gg.assess_storm(grid(), archive(3), years=10, scenarios=2)
    works = gg.plan_hardening(storm, budget=50_000).works
    return {
        **{name: (storm.network, getattr(storm, name)) for name in ("supports", "spans", "lines", "substations")},
        "catalogue": (year.network, year.supports),
        "plan": (storm.network, works[works.geom_type == works.geom_type.iloc[0]]),
        "jobs": (storm.network, schedule.jobs),
        "cuts": (storm.network, schedule.tasks[schedule.tasks["work"] == "cut clear"]),
        "restored": (storm.network, schedule.spans),
    }


def work(network, listed):
    return gg.schedule_crews(network, listed, crews=2).tasks.drop(columns="geometry")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
@pytest.mark.parametrize(
    "name", ["supports", "spans", "lines", "substations", "catalogue", "plan", "jobs", "cuts", "restored"]
)
def test_picked_features_give_the_schedule_of_their_ids(layers, name, suffix, tmp_path):
    network, layer = layers[name]
    picked, path = layer.tail(3), tmp_path / f"picked.{suffix}"
    assert len(picked)
    picked.drop(columns="geometry").to_csv(path, index=False) if suffix == "csv" else picked.to_file(path)
    pd.testing.assert_frame_equal(work(network, path), work(network, picked[["id"]]))


def test_what_is_ignored_is_said(storm):
    with pytest.warns(gg.GridresWarning, match="layer of results: .*'repair_hours'.* ignored.*'work_hours'"):
        work(storm.network, storm.supports)


def test_the_users_own_hours_and_notes_count(storm):
    picked = storm.supports.tail(2)
    named = {"data": picked, "columns": {"repair_hours": "repair_hours_input"}}
    for listed, hours in ((picked.assign(work_hours=2.1), 2.1), (picked.assign(repair_hours=6), 6), (named, 99)):
        assert gg.schedule_crews(storm.network, listed).jobs["repair_hours"].tolist() == [hours] * 2
    assert set(work(storm.network, picked.assign(note="Mine"))["note"]) == {"Mine"}


def test_rounded_expected_hours_are_not_taken_as_typed(storm):
    picked = storm.supports.tail(2).assign(repair_hours=[2.04, 3.01], rte_days=[0.17, 0.2508]).round(1)
    pd.testing.assert_frame_equal(work(storm.network, picked), work(storm.network, picked[["id"]]))


def test_expected_hours_on_their_own_are_doubted(storm):
    with pytest.warns(gg.GridresWarning, match="half the repairs take 9 minutes or less"):
        work(storm.network, damage(P1=0.1, P2=0.2))


def test_the_span_layer_says_when_supply_is_back(tmp_path):
    options = {"travel": False, "protection": "ideal", "crews": 1, "start": "2030-09-21T22:00"}
    gg.schedule_crews(chain(), damage(L1_2=2, L2_3=1.5), **options).save(tmp_path)
    spans = gpd.read_file(tmp_path / "results.gpkg", layer="restoration_spans")
    assert spans[["id", "restored_hours", "restored_at"]].to_numpy().tolist() == [
        ["L1-2/1", 2, pd.Timestamp("2030-09-22 00:00")],
        ["L2-3/1", 3.5, pd.Timestamp("2030-09-22 01:30")],
    ]

"""The command, the study file and the files that they write."""

import tomllib
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pytest

import gridres_geo as gg
from gridres_geo.study import check_study
from tests.conftest import ROOT
from tests.restore.cases import build, chain, damage, points


@pytest.fixture(scope="module")
def flags(tmp_path_factory):
    folder, network, words = tmp_path_factory.mktemp("grid"), chain(6), []
    layers = {
        "lines": network.lines[["id", "voltage_kv", "geometry"]],
        "supports": network.supports[["id", "geometry"]].assign(p_fail=0.6),
        "sources": network.substations[["id", "geometry"]],
        "customers": network.customers[["customers", "geometry"]],
    }
    for name, layer in layers.items():
        layer.to_file(folder / f"{name}.gpkg")
        words += [f"--{name}", folder / f"{name}.gpkg"]
    return words


def test_gpx_and_csv_hold_each_crews_jobs_in_order(tmp_path):
    listed = damage(P1=1, P2=2, P3=3).assign(note=["<a> & \x07b", None, None])
    result = gg.schedule_crews(chain(), listed, crews=2)
    result.save(tmp_path)
    places = result.tasks.to_crs(4326).get_coordinates().to_numpy()
    waypoints = pyogrio.read_dataframe(tmp_path / "jobs.gpx", layer="waypoints")
    assert waypoints.get_coordinates().to_numpy() == pytest.approx(places, abs=1e-6)
    assert [name.split()[1] for name in waypoints["name"]] == result.tasks["id"].tolist()
    assert waypoints["desc"].str.contains("<a> &", regex=False).sum() == 1
    assert waypoints["desc"].str.contains("cut clear").sum() == result.summary["cuts"] > 0
    tags = [element.tag[-3:] for element in ElementTree.parse(tmp_path / "jobs.gpx").getroot()]
    assert tags == ["wpt"] * len(places) + ["rte"] * 2
    assert pd.read_csv(tmp_path / "tasks.csv")[["longitude", "latitude"]].to_numpy() == pytest.approx(places, abs=1e-6)
    assert sorted(pd.read_csv(tmp_path / "jobs.csv")["id"]) == ["P1", "P2", "P3"]
    for name in ("jobs.csv", "tasks.csv"):
        assert gg.schedule_crews(chain(), tmp_path / name, crews=2).summary == result.summary


def test_crews_share_a_repair_that_allows_it(tmp_path):
    result = gg.schedule_crews(chain(), damage(S0=30).assign(crews=3), crews=5, travel=False)
    assert result.tasks[["repair_hours", "finish_hours"]].to_numpy().tolist() == [[10, 10]] * 3
    assert result.jobs[["repair_hours", "crews", "finish_hours"]].to_numpy().tolist() == [[30, 3, 10]]
    result.save(tmp_path)
    for name in ("jobs.csv", "tasks.csv"):
        assert gg.schedule_crews(chain(), tmp_path / name, crews=5, travel=False).summary == result.summary


def test_no_work_list_names_an_inferred_device():
    network = build([(0, 0), (100, 0), (200, 0), (100, 100)], [(0, 1), (1, 2), (1, 3)], [0, 5, 50, 5])
    result = gg.schedule_crews(network, damage(P3=3, P2=4))
    assert network.protection_zones["inferred"].all() and len(network.protection_zones) == 2
    assert set(result.tasks["id"]) | set(result.switching["id"]) == {"P2", "P3", *network.feeders["id"]}


def test_a_scenario_gives_the_same_schedule_directly_and_through_its_file(gridres, flags, tmp_path):
    storm = ["--category", 1, "--sweep", "no", "--export-scenario", 3]
    direct = gridres("restore", *flags, *storm, "--scenario", 3, "--crews", 2)
    assert {"spans", "feeders", "jobs", "restoration"} <= {layer["name"] for layer in direct["layers"]}
    listed = (tmp_path / "out" / "damage.csv").rename(tmp_path / "damage.csv")
    again = gridres("restore", *flags, "--damage", listed, "--crews", 2)["restore"]
    assert again["jobs"] == direct["restore"]["jobs"] > 0
    assert again["customer_hours"] == pytest.approx(direct["restore"]["customer_hours"], rel=1e-3)


@pytest.mark.parametrize("text", ["id,status\nP1,repaired\n", "id,status\n"])
def test_nothing_damaged_is_a_result_too(gridres, flags, tmp_path, text):
    (tmp_path / "damage.csv").write_text(text)
    summary = gridres("restore", *flags, "--damage", tmp_path / "damage.csv", "--maps", "crew", "--start", "2030-01-01")
    assert [summary["restore"][key] for key in ("jobs", "customer_hours", "finish_hours")] == [0, 0, 0]


def test_the_command_says_what_is_missing(gridres, flags, tmp_path):
    assert "--damage" in gridres("restore", *flags, fails=True)
    assert "needs a storm" in gridres("restore", *flags, "--scenario", 0, fails=True)
    (tmp_path / "damage.csv").write_text("id\nP1\nP404\n")
    assert "P404" in gridres("restore", *flags, "--damage", tmp_path / "damage.csv", fails=True)
    gridres("restore", *flags, "--damage", tmp_path / "damage.csv", "--unknown-ids", "warn")
    assert "P404" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_recovery_model_gives_the_hours_that_the_list_lacks(tmp_path):
    hours = np.random.default_rng(0).weibull(3, 400) * 30
    gg.fit_recovery(pd.DataFrame({"hours": hours}), duration="hours").save(tmp_path)
    (model,) = tmp_path.glob("*_model.json")
    jobs = gg.schedule_crews(chain(), damage(P1=None, L1_2=None, P3=2), repair_model=model).jobs.set_index("id")
    assert jobs["repair_hours"][["P1", "L1-2", "P3"]].tolist() == pytest.approx(
        [hours.mean(), hours.mean(), 2], rel=0.02
    )


def test_mux_beats_both_rules_of_thumb(data):
    path = ROOT / "examples" / "mux.toml"
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    table["storm"] |= {"sweep": "no", "scenarios": 2}
    result = check_study(table | {"restore": {"scenario": 0, "crews": 10}}, path).run()["restore"]
    assert result.feeders["customers"].sum() == 13_300
    assert result.feeders["customer_hours"].sum() == pytest.approx(result.summary["customer_hours"])
    assert all(
        result.summary["customer_hours"] < rule["customer_hours"] for rule in result.summary["baselines"].values()
    )


def test_simulated_damage_is_called_simulated_wherever_it_shows(tmp_path):
    network = chain()
    scenario = gg.assess_storm(network, category=5, scenarios=2, sweep="no").scenario(0)
    gg.schedule_crews(network, scenario).save(tmp_path)
    for name in ("report.html", "map.html", "worksheets.html", "jobs.gpx"):
        assert "simulated" in (tmp_path / name).read_text(encoding="utf-8").lower(), name
    assert "simulated damage" in repr(gg.schedule_crews(network, tmp_path / "jobs.csv"))
    assert "simulated" not in repr(gg.schedule_crews(network, scenario[["id"]]))


def test_a_transformer_is_called_one_on_paper_and_in_the_gps(tmp_path):
    network = chain(transformers=points([(200, 0)], id=["T1"]))
    result = gg.schedule_crews(network, damage(T1=3, P1=2), crews=1)
    assert result.jobs.set_index("id")["kind"].to_dict() == {"T1": "transformer", "P1": "pole"}
    out = result.save(tmp_path / "out")
    assert "Repair transformer T1" in (out / "worksheets.html").read_text(encoding="utf-8")
    assert "Transformer: repair" in (out / "jobs.gpx").read_text(encoding="utf-8")

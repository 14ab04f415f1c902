"""One small synthetic input for each kind of fault that utilities' files have shown, with its right result."""

import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import gridres_geo as gg
from gridres_geo.cli import main
from tests.grids import kinds, said

CASES = Path(__file__).parent / "cases"


def grid(case, lines="lines.geojson", **more):
    layers = {"sources": "source.geojson", "customers": "customers.geojson"}
    layers = {role: CASES / case / name for role, name in layers.items() if (CASES / case / name).exists()}
    more = {key: CASES / case / value if key in ("supports", "substations") else value for key, value in more.items()}
    return gg.read_network([CASES / case / name for name in lines.split()], **layers, **more)


def customers_out(network):
    return gg.assess_storm(network, category=1, sweep="no", scenarios=20).summary["customers_out"]


def started(case, tmp_path):
    assert main(["init", str(CASES / case), "--out", str(tmp_path / "study.toml")]) == 0
    return gg.run_study(tmp_path / "study.toml")["storm"].network


def test_a_file_of_cables_has_no_poles(tmp_path):
    network = started("cable_file_overhead", tmp_path)
    assert network.spans.groupby("placement")["length_m"].sum().round(-1).to_dict() == {
        "overhead": 300,
        "underground": 600,
    }
    assert network.supports.geometry.x.max() == pytest.approx(500_300)


def test_code_page_65001():
    assert grid("cpg_65001", "c_65001_utf-8.shp").lines["circuit_x"].tolist() == ["Peñón €"]


def test_degrees_in_a_crs_of_metres():
    network = grid("degrees_in_metre_crs", "lines.csv", crs="EPSG:31467")
    assert network.summary["length_km"] == pytest.approx(0.02 * 111.32 * 0.6646, rel=2e-3)
    assert "are degrees" in said(network, "warning")


@pytest.mark.parametrize(("name", "own"), [("intid.geojson", "4711"), ("data.kml", "L7")])
def test_features_keep_their_ids(name, own):
    assert grid("feature_ids_lost", name).lines["id"].tolist() == [own]


def test_geojson_in_a_column():
    assert grid("geojson_in_csv", "lines.csv").lines["length_m"].tolist() == pytest.approx([746], abs=1)


def test_layers_with_their_own_numbering_join():
    network = grid("ids_differ_between_layers", "lines.geojson cable.geojson", snap_m=50)
    assert network.summary["unsupplied_customers"] == 0 and "share no node id" in said(network, "repair")


def test_init_on_buses_and_branches(tmp_path):
    by_hand = grid("init_from_to_table", "branch.csv", substations="bus.csv")
    assert started("init_from_to_table", tmp_path).summary == by_hand.summary


def test_placemarks_are_no_outage_log(tmp_path):
    assert started("kml_taken_as_log", tmp_path).summary["length_km"] == pytest.approx(0.9, abs=0.01)
    assert set(tomllib.loads((tmp_path / "study.toml").read_text())) == {"format", "network", "storm"}


def test_nodes_keyed_by_name():
    network = grid("node_table_named", "lines.csv", substations="nodes.csv")
    assert network.lines["length_m"].tolist() == pytest.approx([717], abs=1)


def test_an_outdoor_busbar():
    network = grid("osm_location_outdoor", "osm_location.geojson")
    assert network.lines["placement"].tolist() == ["underground", "underground", "overhead"]


def test_a_minor_line_is_on_poles():
    network = grid("osm_minor_line_towers")
    assert network.spans["line_id"].value_counts().to_dict() == {"1": 3, "2": 13}
    assert set(network.supports["kind"][network.supports["line_id"] == "2"]) == {"pole"}


def test_the_power_tag_decides_the_kind_of_support():
    supports = grid("osm_structure_hides_power", "osm_structure.geojson", supports="osm_structure.geojson").supports
    assert supports[~supports["inferred"]].sort_values("id")["kind"].tolist() == ["tower"] * 3 + ["pole"] * 3


def test_openstreetmap_voltages_are_volts():
    network = grid("osm_volts", "osm_volts_400.geojson")
    assert network.lines["voltage_kv"].tolist() == [0.4] and set(network.supports["kind"]) == {"pole"}


def test_a_planned_line_is_no_second_path():
    assert customers_out(grid("planned_lines_live")) == customers_out(grid("planned_lines_live", "ref.geojson"))
    assert grid("planned_lines_live", keep_planned=True).feeders["meshed"].all()


def test_heights_whose_unit_was_cut_off():
    cut, whole = (grid("pole_height_feet", supports=name) for name in ("poles.shp", "ref.geojson"))
    pd.testing.assert_series_equal(cut.supports["height_m"], whole.supports["height_m"])
    assert cut.supports["height_m"].max() == pytest.approx(35 * 0.3048) and "feet" in said(cut, "warning")


def test_the_lengths_that_a_pandapower_net_states():
    network = grid("pp_length_km", "net.json", crs=4326)
    assert gg.assess_heat(network, rate_per_km=0.1).branches["failure_rate"].sum() == pytest.approx(1.5)
    drawn = grid("pp_length_km", "net.json", crs=4326, lengths="drawn")
    assert drawn.summary["length_km"] == pytest.approx(2.47, abs=0.01) and "15.00 km" in said(network, "warning")


def test_busbar_ties():
    network = grid("pp_two_busbars", "net.json", crs=4326)
    assert network.feeders[["customers", "meshed"]].values.tolist() == [[1, False]] * 4 and kinds(network) == []


def test_asymmetric_loads(tmp_path):
    net = json.loads((CASES / "pp_two_busbars" / "net.json").read_text())
    net["_object"]["asymmetric_load"] = net["_object"]["load"]
    (tmp_path / "net.json").write_text(json.dumps(net))
    assert gg.read_network(tmp_path / "net.json", crs=4326).feeders["customers"].tolist() == [2] * 4


def test_route_names_are_no_nodes():
    named = grid("route_names_as_nodes")
    assert customers_out(named) == customers_out(grid("route_names_as_nodes", "ref.geojson"))
    assert "Alder" in said(named, "warning")


def test_pole_transformers_are_no_yards(tmp_path):
    stations = started("transformers_as_yards", tmp_path).substations
    assert stations["kind"].value_counts().to_dict() == {"transformer": 3, "yard": 1}

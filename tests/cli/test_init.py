import re
import shutil
import tomllib

import pandas as pd
import pyogrio
import pytest

import gridres_geo as gg
from gridres_geo.cli import main
from gridres_geo.network.build import build_network
from gridres_geo.sample.files import LAYERS
from gridres_geo.study import read_study
from tests.conftest import ROOT
from tests.grids import lines, points


@pytest.fixture
def init(tmp_path):
    def run(*files, status=0):
        assert main(["init", *map(str, files), "--out", str(tmp_path / "study" / "first.toml")]) == status
        return tmp_path / "study" / "first.toml"

    return run


def test_the_guessed_study_of_the_sample_finds_the_same_network(init, sample, gridres):
    study = init(*sample.glob("*.shp"), *sample.glob("*.dbf"), sample / "dem.tif", sample / "storm_track.txt")
    table = tomllib.loads(study.read_text(encoding="utf-8"))
    assert set(table["network"]) == {*LAYERS, "dem"}
    assert table["network"]["supports"][0]["columns"]["install_year"] == "installed" and "track" in table["storm"]
    layers = [word for name in table["network"] if name != "dem" for word in (f"--{name}", sample / f"{name}.shp")]
    assert gridres("run", study)["network"] == gridres("network", *layers)["network"]


def test_doubts_become_comments_and_odd_names_stay_text(init, tmp_path):
    lines([(0, 0), (99, 0)], open=["A"]).to_file(tmp_path / "a.shp")
    points((0, 0), **{'x"\n[plan]': [1], "Height": [9]}).to_file(tmp_path / "all.gpkg", layer="things")
    points((0, 0)).to_file(tmp_path / "all.gpkg", layer="trees")
    (tmp_path / "a.prj").unlink()
    text = init(tmp_path / "a.shp", tmp_path / "all.gpkg").read_text(encoding="utf-8")
    assert "states no CRS" in text and "'A' not understood" in text and "Not used: all.gpkg|layername=trees" in text
    table = tomllib.loads(text)
    assert set(table) == {"format", "network", "storm"} and table["network"]["supports"][0]["layer"] == "things"


def test_an_outage_log_is_known_by_its_columns(init, tmp_path):
    (tmp_path / "export.csv").write_text("Start,End,Cause\n2024-01-01 10:00,2024-01-01 12:00,Wind\n")
    assert {"failures", "recovery"} < set(tomllib.loads(init(tmp_path / "export.csv").read_text(encoding="utf-8")))


def test_an_existing_study_is_not_overwritten_and_useless_files_are_named(init, sample, tmp_path, capsys):
    study = init(sample / "lines.shp")
    study.write_text("mine")
    assert init(sample / "lines.shp", status=2).read_text() == "mine"
    shutil.rmtree(study.parent)
    assert (
        not init(sample / "dem.tif", status=2).exists() and "None of the files holds lines" in capsys.readouterr().err
    )


def network_of(study):
    return build_network(read_study(study).analyses["network"])


def test_mux_from_its_zip_with_no_edit(data, init, capsys):
    network = network_of(init(next((data / "mux").glob("*.zip"))))
    assert network.feeders[["spans", "customers"]].values.tolist() == [[906, 7870], [1267, 5430]]
    assert "100.0% of the line length and 13,300 of 13,300 customers" in capsys.readouterr().out
    assert network.summary == network_of(ROOT / "examples" / "mux.toml").summary


def test_a_geodatabase_in_a_utilitys_own_abbreviations(init, tmp_path):
    layers = {
        "PriOHElectricLineSegment": lines([(0, 0), (400, 0)], [(400, 0), (800, 0)]),
        "PriUGElectricLineSegment": lines([(800, 0), (800, 300)]),
        "SecOHElectricLineSegment": lines([(400, 0), (400, 60)]),
        "Proposed_Primary": lines([(800, 300), (0, 0)]),
        "RoadCenterline": lines([(0, 9), (900, 9)]),
        "WaterMain": lines([(0, 4), (900, 4)]),
        "SubStn": points((0, 0)),
        "XFMR": points((400, 0), (800, 300), TAG=["T1", "T2"]),
        "OH_Fuse": points((500, 0)),
        "StreetLightPole": points((10, 1)),
        "L_0042": points(*((x, 1) for x in range(50, 801, 50))),
        "Meters": pd.DataFrame({"SERVED_BY": ["T1", "T2", "T2"]}),
        "WorkOrders": pd.DataFrame({"no": [1]}),
    }
    for name, frame in layers.items():
        pyogrio.write_dataframe(frame, tmp_path / "grid.gpkg", layer=name)
    study = init(tmp_path / "grid.gpkg")
    text, network = study.read_text(encoding="utf-8"), network_of(study)
    assert network.spans.groupby(["placement", "voltage_kv"])["length_m"].sum().round().to_dict() == {
        ("overhead", 0.4): 60,
        ("overhead", 15): 800,
        ("underground", 15): 300,
    }
    assert network.substations["customers_downstream"].tolist() == [3, 1, 2]
    assert (~network.supports["inferred"]).sum() == 16 and network.switches["kind"].tolist() == ["fuse"]
    assert tomllib.loads(text)["network"]["context"][0]["layer"] == "RoadCenterline"
    # Each stub is a whole input once its marks are taken off.
    opened = tomllib.loads(re.sub(r"(?m)^# (?=\[\[network\.\w+\]\]$|path =|layer =)", "", text))["network"]
    stubs = {each["layer"] for inputs in opened.values() if isinstance(inputs, list) for each in inputs}
    assert stubs == set(layers)


@pytest.mark.parametrize("workbook", [False, True])
def test_the_tables_of_a_power_flow_model(init, tmp_path, workbook):
    tables = {
        "buses": {"name": list("abcd"), "x": [7.1, 7.101, 7.102, 7.103], "y": 50.2, "control": ["Slack", *["PQ"] * 3]},
        "lines": {"name": ["l1", "l2"], "bus0": ["a", "c"], "bus1": ["b", "d"], "v_nom": 20},
        "switches": {"name": ["s"], "bus0": ["b"], "bus1": ["c"]},
        "loads": {"name": ["h1", "h2"], "bus": ["b", "d"]},
    }
    folder = tmp_path / "model"
    folder.mkdir()
    if workbook:
        with pd.ExcelWriter(folder / "model.xlsx") as book:
            for name, table in tables.items():
                pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    for name, table in () if workbook else tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    network = network_of(init(folder))
    assert network.spans["customers_downstream"].tolist() == [2, 1] and len(network.substations) == 1


def test_one_layer_of_nodes_is_sorted_by_its_types(data, init):
    network = network_of(init(*(data / "puerto_rico").glob("*.geoparquet")))
    nodes = pd.read_parquet(data / "puerto_rico" / "nodes.geoparquet")["asset_type"].value_counts()
    assert (len(network.substations), len(network.customers)) == (nodes["source"], nodes["target"])


def test_power_plants_feed_an_openstreetmap_export(data, init):
    folder = data / "puerto_rico"
    assert len(network_of(init(folder / "Powergrid.geojson", *folder.glob("g37*"))).substations) == 13


def test_the_trial_mends_small_gaps_and_sets_aside_what_is_refused(init, tmp_path, capsys):
    lines([(0, 0), (300, 0)], [(303, 0), (900, 0)]).to_file(tmp_path / "a.shp")
    points((0, 0)).to_file(tmp_path / "b.shp")
    points((50, 0), customers=[-4]).to_file(tmp_path / "meters.shp")
    study = init(*tmp_path.glob("*.shp"))
    assert network_of(study).summary["unsupplied_spans"] == 0
    assert "Not used: meters.shp" in study.read_text() and "Still to set: [[network.cust" in capsys.readouterr().out


def test_a_model_whose_places_and_types_are_in_other_tables(init, tmp_path):
    tables = {
        "Coordinates": "id;x;y\nc1;11.40;53.6\nc2;11.41;53.6\nc3;11.42;53.6\nc4;11.43;53.6",
        "Node": "id;vmR;coordID\nfar;110;c1\nhv;110;c2\nmv;20;c2\nend;20;c3\nlast;20;c4\nlv;0.4;c4\nhome;0.4;c4",
        "Line": "id;nodeA;nodeB;type\nL1;far;hv;AL1\nL2;mv;end;AL1\nL3;end;last;NA2X\nL4;lv;shed;NA2X",
        "LineType": "id;type\nAL1;ohl\nNA2X;cable",
        "Transformer": "id;nodeHV;nodeLV\nT1;hv;mv\nT2;last;lv",
        "ExternalNet": "id;node\ngrid;far",
        "Load": "id;node\nh1;shed\nh2;end",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    network = network_of(init(*tmp_path.glob("*.csv")))
    found = network.spans.groupby("line_id")[["voltage_kv", "placement", "customers_downstream"]].max()
    assert found.values.tolist() == [[110, "overhead", 2], [20, "overhead", 2], [20, "underground", 1]]


def test_the_folders_of_a_kml_are_its_layers(init, tmp_path):
    shapes = {
        "Red aérea 13,2 kV": "<LineString><coordinates>5,18 5.01,18</coordinates></LineString>",
        "Red proyectada": "<LineString><coordinates>5,18 5,18.01</coordinates></LineString>",
        "Subestaciones": "<Point><coordinates>5,18</coordinates></Point>",
    }
    folders = "".join(
        f"<Folder><name>{name}</name><Placemark>{xml}</Placemark></Folder>" for name, xml in shapes.items()
    )
    path = tmp_path / "a.kml"
    path.write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>', "utf-8")
    network = network_of(init(path))
    assert network.lines["voltage_kv"].tolist() == [13.2] and len(network.feeders) == 1
    assert len(gg.read_network(path).lines) == 1

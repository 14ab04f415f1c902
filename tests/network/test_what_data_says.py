"""Statuses, placements, ids and lengths in the words of many utilities, and values that cannot be so."""

import io
import json
import sys
import warnings

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import gridres_geo as gg
from gridres_geo.cli import main
from tests.grids import chain, kinds, lines, points, said

PATHS = [(0, 0), (200, 0)], [(200, 0), (400, 0)]
SOURCE = points((0, 0), id=["S"])


def two(**columns):
    return gg.read_network(lines(*PATHS, **columns), sources=SOURCE)


def saved(frame, path, **settings):
    with warnings.catch_warnings(action="ignore"):  # Of names that a shapefile cuts.
        frame.to_crs(4326).to_file(path, **settings)
    return path


def degrees(*paths, **columns):
    return gpd.GeoDataFrame(columns, index=range(len(paths)), geometry=list(map(shapely.LineString, paths)), crs=4326)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("TYPE", ["AC; OVERHEAD", "AC; UNDERGROUND"]),
        ("SubtypeCD", ["ThreePhasePrimaryOH", "SinglePhasePrimaryUG"]),
        ("type", ["Primary", "Primary U/G"]),
        ("placement", ["Aerial cable", "Direct buried cable"]),
        ("TIP_INST", ["RD_AER_URB", "RD_SUBT_URB"]),
        ("Tipo", ["Línea aérea", "Línea subterránea"]),
        ("rede", ["Aérea compacta", "Subterrânea"]),
        ("type_ouvrage", ["Aérien", "Souterrain"]),
        ("Art", ["Freileitung", "MS-Kabel"]),
        ("Bauweise", ["oberirdisch", "Erdkabel"]),
        ("kind", ["line", "cable"]),
        ("Ausführung", ["Freileitung", "Kabel"]),
        ("tipo", ["LAAT", "LSMT"]),
        ("TIPO_RED", ["A", "S"]),
        ("underground", ["f", "t"]),
        ("IS_OVERHEAD", [1, 0]),
    ],
)
def test_underground_in_any_words(name, values):
    assert two(**{name: values}).lines["placement"].tolist() == ["overhead", "underground"]


def test_what_only_looks_underground():
    assert set(two(country="UG", conductor="cable ACSR", owner="Sub Co").lines["placement"]) == {"overhead"}
    names, comments = ["Underground Rd tap", "Cable Beach"], "crosses underground gas main"
    found = two(FACILITYID=["OH1", "UG1"], name=names, comments=comments, TYPE="Overhead", PROPOSED=["OH", "UG"]).lines
    assert found[["id", "placement"]].values.tolist() == [["OH1", "overhead"], ["UG1", "overhead"]]
    assert "do not say whether" in said(two(phases="abc"), "default")


@pytest.mark.parametrize(
    ("name", "values", "kv"),
    [
        ("voltage", ["12.47 kV Grounded Y", "120/240 V"], [12.47, 0.24]),
        ("voltage", ["500 HVDC", "230/400 V"], [500, 0.4]),
        ("Nennspannung", [20_000, 110_000], [20, 110]),
        ("NIVEL_TENSION", ["13,2 kV", "66 kV"], [13.2, 66]),
        ("nombre", ["LAAT 220 kV Elda", "L. 132kV Petrer"], [220, 132]),
    ],
)
def test_voltages_wherever_they_are_said(name, values, kv):
    assert two(**{name: values}).lines["voltage_kv"].tolist() == pytest.approx(kv)


def test_long_lines_without_a_voltage_are_doubted():
    assert "as long as transmission" in said(gg.read_network(lines([(0, 0), (40_000, 0)])), "warning")


def test_cells_in_single_quotes(tmp_path):
    (tmp_path / "a.csv").write_text("link_id,tags,geometry\n7,'\"a\"=>\"b\", c','LINESTRING(2 48,2.01 48)'\n")
    assert gg.read_network(tmp_path / "a.csv", crs=4326).lines[["id", "tags"]].values.tolist() == [["7", '"a"=>"b", c']]


def test_results_cut_down_to_their_chances_are_doubted():
    old = gg.assess_storm(chain(units=24), category=2, sweep="no", scenarios=20).supports[["id", "p_fail", "geometry"]]
    assert "stands in for the storm" in said(gg.read_network(lines([(0, 0), (1830, 0)]), supports=old), "warning")


@pytest.mark.parametrize(
    "name", ["PriUGElectricLineSegment", "reseau-souterrain-hta", "red_subterranea_MT", "MS_Kabel", "lv_cables"]
)
def test_underground_by_a_layers_name_unless_a_row_says_otherwise(tmp_path, name):
    path = saved(lines(*PATHS, placement=[None, "overhead"]), tmp_path / "all.gpkg", layer=name)
    assert gg.read_network(f"{path}|layername={name}").lines["placement"].tolist() == ["underground", "overhead"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("STATUS", ["IN SERVICE", "UNDER CONSTRUCTION"]),
        ("STATUS", ["NOT AVAILABLE", "INACTIVE"]),
        ("LifeCycleStatus", ["Proposed Remove", "Proposed Install"]),
        ("status", [None, "Not in service"]),
        ("Estado", ["En servicio", "Fuera de servicio"]),
        ("Situação", ["Em operação", "Desativada"]),
        ("etat", ["EN EXPLOITATION", "HORS EXPLOITATION"]),
        ("Status", ["in Betrieb", "stillgelegt"]),
        ("in_service", [True, False]),
        ("ENABLED", [1, 0]),
        ("status", [1, 0]),
        ("under_construction", ["f", "t"]),
        ("disused", [None, "yes"]),
    ],
)
def test_lines_that_carry_nothing_are_left_out(name, values):
    network = two(**{name: values})
    assert network.lines["id"].tolist() == ["1"] and kinds(network) == ["not_in_service"] and name in network.lines


def test_a_status_of_positions_or_codes_leaves_out_nothing():
    assert two(status=["closed", "open"]).lines["normally_open"].tolist() == [False, True]
    coded = two(status=[3, 7])
    assert len(coded.lines) == 2 and "values.status" in said(coded, "warning")
    mapped = {"data": lines(*PATHS, status=[3, 7]), "values": {"status": {"3": "in service", "7": "planned"}}}
    assert len(gg.read_network(mapped).lines) == 1
    with pytest.raises(gg.InputError, match="keep_planned"):
        two(status="Planned")


def test_a_planned_source_supplies_nobody():
    sources = points((0, 0), (400, 0), status=["Existing", "Proposed"])
    assert not gg.read_network(lines(*PATHS), sources=sources).feeders["meshed"].any()


def test_ids_that_formats_keep_outside_the_columns(tmp_path):
    frame = lines(*PATHS, OBJECTID=pd.array([17, 40], dtype="int32"))
    for name in ("a.shp", "a.gdb"):
        path = saved(frame, tmp_path / name, driver="OpenFileGDB" if name == "a.gdb" else None)
        assert gg.read_network(path).lines["id"].tolist() == ["17", "40"]
    path = saved(frame.rename(columns={"OBJECTID": "fid"}), tmp_path / "a.gpkg")
    assert gg.read_network(path).lines["id"].tolist() == ["17", "40"]
    other = lines([(400, 0), (500, 0)], OBJECTID=[17])
    both = gg.read_network([tmp_path / "a.shp", saved(other, tmp_path / "b.shp")])
    assert both.lines["id"].tolist() == ["a-17", "a-40", "b-17"] and "duplicate_id" not in kinds(both)


def test_a_kml_from_arcgis(tmp_path):
    table = "<table><tr><td>VOLTAGE</td><td>69</td></tr><tr><td>OWNER</td><td>&lt;Null&gt;</td></tr></table>"
    folders = "".join(
        f'<Folder><name>{name}</name><Placemark id="ID_{x}"><description><![CDATA[{table}]]></description><LineString>'
        f"<coordinates>{x},18 {x}.01,18</coordinates></LineString></Placemark></Folder>"
        for x, name in ((5, "Overhead lines"), (6, "Underground lines"))
    )
    (tmp_path / "a.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
    found = gg.read_network(tmp_path / "a.kml").lines[["id", "voltage_kv", "placement"]]
    assert found.values.tolist() == [["ID_5", 69, "overhead"], ["ID_6", 69, "underground"]]


def test_openstreetmap_stations_and_switches():
    way = lines(*PATHS, power="minor_line", voltage=["11000", None], disused=[None, "no"])
    nodes = points(
        (0, 0), (200, 0), (400, 0), (100, 0), (300, 0),
        power=["substation", "substation", "pole", "switch", "generator"],
        substation=["distribution", "minor_distribution", None, None, None],
        transformer=[None, None, "distribution", None, None],
        switch=[None, None, None, "circuit_breaker", None],
        location=["outdoor", "kiosk", None, None, "roof"],
    )  # fmt: skip
    export = pd.concat([way, nodes])
    network = gg.read_network(export, sources=export, transformers=export, switches=export)
    assert network.substations["kind"].tolist() == ["yard", "transformer", "transformer"]
    assert network.switches["kind"].tolist() == ["breaker"] and set(network.spans["voltage_kv"]) == {11}
    assert set(gg.read_network(lines(*PATHS, power="line")).supports["kind"]) == {"tower"}


def test_a_cut_name_goes_only_where_its_values_fit(tmp_path):
    path = saved(lines(*PATHS, conductor_diameter_mm=14.0), tmp_path / "a.shp")
    network = gg.read_network(path)
    assert network.lines[["conductors", "conductor_diameter_mm"]].isna().all(axis=None)
    assert "'conductor_' was cut short" in said(network, "warning")
    named = gg.read_network({"path": path, "columns": {"conductor_diameter_mm": "conductor_"}})
    assert named.lines["conductor_diameter_mm"].tolist() == [14, 14] and "cut short" not in said(named, "warning")
    poles = saved(points((100, 0), (300, 0), structure_type="tower", diameter_cm=30), tmp_path / "b.shp")
    found = gg.read_network(lines(*PATHS), supports=poles).supports.iloc[:2]
    assert found[["id", "kind", "diameter_m"]].values.tolist() == [[f"support-{n}", "tower", 0.3] for n in (1, 2)]


@pytest.mark.parametrize(
    ("columns", "kv", "height_m", "warned"),
    [
        ({"height": 40, "material": "wood"}, None, 12.192, True),
        ({"height": 45}, 12.47, 13.716, True),
        ({"height": 45}, None, 45, True),
        ({"height_m": 35, "material": "wood"}, 12.47, 35, True),
        ({"height": 45, "material": "steel"}, 230, 45, False),
        ({"height": 24, "material": "wood"}, 138, 24, False),
        ({"height": 12, "material": "wood"}, 11, 12, False),
    ],
)
def test_heights_against_what_poles_are(columns, kv, height_m, warned):
    network = gg.read_network(lines(*PATHS, voltage_kv=kv), sources=SOURCE, supports=points((100, 0), **columns))
    assert network.supports["height_m"].max() == pytest.approx(height_m) and bool(said(network, "warning")) == warned


def test_lines_that_leap_round_the_globe():
    sound = [(-66.0, 18.0), (-65.99, 18.0)]
    for wrong in ((0, 0), (65.98, 18.0)):
        network = gg.read_network(degrees(sound, [(-65.99, 18.0), wrong]))
        assert network.summary["length_km"] < 1.1 and kinds(network) == ["impossible_length"]
    with pytest.raises(gg.InputError, match="thousands of km"):
        gg.read_network(degrees([(-100, 40), (100, 40)]))
    across = degrees([(179.99, -17), (-179.99, -17)])
    for crs in (4326, 3857):
        assert gg.read_network(across.to_crs(crs)).summary["length_km"] == pytest.approx(2.13, abs=0.01)
    assert "diagram" in said(gg.read_network(degrees([(1, 1), (2, 1)], voltage_kv=20)), "warning")


def test_networks_of_an_impossible_size_or_place():
    in_km = gpd.GeoSeries([shapely.LineString([(500, 2000), (501.5, 2000)])], crs=32619)
    assert "1.5 m across" in said(gg.read_network(in_km), "warning")
    swapped = gpd.GeoSeries([shapely.LineString([(2_000_000, 500_000), (2_000_000, 500_300)])], crs=32619)
    assert "outside the area" in said(gg.read_network(swapped), "warning")
    assert "If it is volts" in said(two(voltage=400), "warning")


@pytest.mark.parametrize(("name", "value"), [("length_km", 1.2), ("LENGTH", 1200), ("Length (ft)", 3937)])
def test_stated_lengths_that_the_drawing_belies(name, value):
    network = two(**{name: value})
    assert network.summary["length_km"] == pytest.approx(0.4) and 'lengths="stated"' in said(network, "warning")
    if name != "LENGTH":
        stated = gg.read_network(lines(*PATHS, **{name: value}), sources=SOURCE, lengths="stated")
        assert stated.spans["distance_m"].max() == pytest.approx(2400, abs=0.1) and len(stated.supports) == 32


@pytest.mark.parametrize("value", [201, 656, 0.2, 0.124, 0.0019])
def test_lengths_in_any_unit_pass_if_they_agree(value):
    assert not said(two(length=value), "warning")


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_result_layers_as_inputs_do_not_freeze_the_old_storm(tmp_path, suffix):
    network = chain(units=6)
    old = gg.assess_storm(network, category=4, sweep="no", scenarios=20)
    layers = {name: saved(getattr(old, name), tmp_path / f"{name}.{suffix}") for name in ("lines", "supports")}
    again = gg.read_network(**layers, sources=SOURCE)
    mild = [gg.assess_storm(n, category=1, sweep="no", scenarios=20).summary["customers_out"] for n in (network, again)]
    assert mild[1] == pytest.approx(mild[0], rel=1e-3) and "earlier run" in said(again, "warning")


def test_our_substations_layer_as_sources():
    first = gg.read_network(lines(*PATHS), sources=SOURCE, transformers=points((400, 0)))
    again = gg.read_network(lines(*PATHS), sources=first.substations, transformers=first.substations)
    assert again.summary == first.summary


@pytest.mark.parametrize("write", [shapely.to_geojson, shapely.to_wkt, lambda line: shapely.to_wkb(line, hex=True)])
def test_geometry_text_in_any_column_comes_before_a_middle_point(tmp_path, write):
    text = write(shapely.LineString([(2, 48), (2.01, 48)]))
    pd.DataFrame({"lat": [48], "lon": [2.005], "Tracé": [text]}).to_csv(tmp_path / "a.csv", index=False)
    assert gg.read_network(tmp_path / "a.csv", crs=4326).summary["length_km"] == pytest.approx(0.746, abs=1e-3)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_geojson_that_is_not_utf8(tmp_path, encoding):
    text = lines(*PATHS, id=["Peñón", "São"]).to_crs(4326).to_json(ensure_ascii=False, drop_id=True)
    (tmp_path / "a.geojson").write_bytes(text.encode(encoding))
    assert gg.read_network(tmp_path / "a.geojson").lines["id"].tolist() == ["Peñón", "São"]


def test_the_json_of_an_arcgis_service(tmp_path):
    feature = {"attributes": {"OBJECTID": 9}, "geometry": {"paths": [[[500_000, 2e6], [500_300, 2e6]]]}}
    about = {"geometryType": "esriGeometryPolyline", "spatialReference": {"wkid": 32619}}
    fields = [{"name": "OBJECTID", "type": "esriFieldTypeOID"}]
    (tmp_path / "a.json").write_text(json.dumps({**about, "fields": fields, "features": [feature]}))
    found = gg.read_network(tmp_path / "a.json").lines
    assert found["id"].tolist() == ["9"] and found["length_m"].tolist() == pytest.approx([300], abs=0.2)


def test_odd_folders_capitals_and_a_narrow_console(tmp_path, monkeypatch):
    folder = tmp_path / "plain"
    folder.mkdir()
    saved(lines(*PATHS), folder / "a.shp")
    saved(SOURCE, folder / "b.gpkg")
    folder = folder.rename(tmp_path / "Łódź new!")
    (folder / "b.gpkg").rename(folder / "b!.gpkg")
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    words = ["--lines", folder / "a.shp", "--sources", folder / "b!.gpkg", "--out", folder / "out"]
    assert main(["network", *map(str, words), "--distance", "STRAIGHT"]) == 0
    assert main(["init", str(folder / "a.shp"), "--out", str(folder)]) == 0
    assert len(gg.load_results(folder / "out").feeders) == 1 and gg.write_sample(folder / "sample").exists()
    assert gg.read_network(lines(*PATHS), distance="Straight").options.distance == "straight"

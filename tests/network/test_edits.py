"""Edits to a network's tables, against networks read afresh from equally edited files."""

import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pandas.testing import assert_frame_equal

import gridres_geo as gg
from tests.grids import CRS, lines, points, said

TABLES = ("lines", "spans", "supports", "substations", "switches", "customers", "feeders", "protection_zones", "areas")
PATHS = {
    "A": [(0, 0), (800, 0)],
    "A2": [(800, 0), (1600, 0)],
    "spur": [(800, 0), (800, -400)],
    "B": [(0, 0), (0, 600)],
    "B2": [(0, 600), (1600, 600), (1600, 0)],
}
LAYERS = {
    "lines": lines(*PATHS.values(), id=list(PATHS), voltage_kv=13.8, placement="overhead", age_years=40.0, owner="us"),
    "sources": points((0, 0), id=["S"]),
    "transformers": points((1600, 600), (800, -400), id=["T1", "T2"]),
    "supports": points((400, 0), (480, 0), (800, 0), id=["P1", "P2", "P3"], age_years=[70, 60, None], **{"class": "5"}),
    "switches": points((1600, 300), (800, -40), id=["tie", "F"], normally_open=[True, False], kind=["switch", "fuse"]),
    "customers": points(
        *[(800, 0), (1600, 0), (800, -400), (1500, 600)],
        id=["c1", "c1", "c3", "c4"],
        customers=[40.0, 90, 20, 70],
        key=[None, None, "T2", "T1"],
    ),
    "areas": gpd.GeoDataFrame({"id": ["west"]}, geometry=[shapely.box(-9, -999, 1000, 999)], crs=CRS),
}
CELLS = [
    ("lines", "spur", "placement", "UG"),
    ("lines", "A2", "voltage_kv", 33),
    ("lines", "A", "age_years", 5),
    ("lines", "A", "age_years", None),
    ("lines", "A", "conductor_diameter_mm", 25),
    ("lines", "A2", "stated_length_m", 1000),
    ("lines", "A", "p_fail", 0.3),
    ("lines", "A", "canopy_pct", 80),
    ("lines", "spur", "normally_open", True),
    ("lines", "spur", "feeder", "North"),
    ("lines", "spur", "id", "lateral"),
    ("lines", "spur", "geometry", shapely.LineString([(800, 0), (800, -400), (700, -500)])),
    ("supports", "P1", "material", "Steel"),
    ("supports", "P1", "age_years", 0),
    ("supports", "P3", "age_years", 90),
    ("supports", "P1", "height_m", "40 ft"),
    ("supports", "P1", "kind", "tower"),
    ("supports", "P2", "geometry", shapely.Point(600, 0)),
    ("substations", "T1", "p_fail", 0.5),
    ("substations", "T1", "mounting", "pad"),
    ("switches", "tie", "normally_open", False),
    ("switches", "F", "kind", "Recloser"),
    ("switches", "tie", "geometry", shapely.Point(1200, 0)),
    ("customers", "c3", "customers", 500),
    ("customers", "c3", "weight", 10),
    ("areas", "west", "geometry", shapely.box(900, -999, 2000, 999)),
]
REFUSED = [
    ("supports", "P1", "material", "cheese", "Give one of wood"),
    ("supports", "P1", "age_years", -5, "a number from 0 to 150"),
    ("supports", "P1", "p_fail", 30, "a number from 0 to 1,"),
    ("supports", "P1", "age", 3, r"Set network.supports\['age_years'\]"),
    ("supports", "P1", "class", "1", r"Set network.supports\['pole_class'\]"),
    ("supports", "P1", "customers", 9, "Edit network.customers"),
    ("supports", "P1", "id", "P2", "Give each its own"),
    ("supports", "P1", "geometry", shapely.Point(400, 50), "no overhead line within"),
    ("supports", "P1", "inferred", True, "did not infer"),
    ("lines", "A", "geometry", shapely.Point(0, 0), "must be lines"),
    ("lines", "A", "status", "planned", "Leave out those"),
    ("lines", "A", "underground", 1, r"Set network.lines\['placement'\]"),
    ("lines", "A", "length_m", 5.0, "Edit the geometry"),
    ("spans", "A/1", "voltage_kv", 33.0, "Edit that of network.lines"),
    ("spans", "A/1", "customers_downstream", 3.0, "Edit network.customers"),
    ("spans", "A/1", "conductor_diameter_mm", 30.0, r"Set network.lines\['conductor_diameter_mm'\]"),
    ("feeders", "S-1", "customers", 3.0, "Edit network.customers"),
    ("customers", "c3", "feeder", "S-9", "network.switches"),
    ("substations", "S", "mounting", "pad", "Only a transformer"),
]


def put(table, key, column, value):
    """In place, without pandas' complaint about the column's type."""
    chosen = (table["id"] == key).to_numpy()
    assert chosen.any()
    cells = table[column].to_numpy(object, copy=True) if column in table else np.full(len(table), None)
    cells[chosen] = value
    table[column] = gpd.GeoSeries(cells, crs=table.crs) if column == "geometry" else pd.Series(cells).infer_objects()


def storm(network):
    return gg.assess_storm(network, category=2, sweep="no", scenarios=4, crews=2)


def assert_alike(ours, theirs, tables=TABLES):
    for name in tables:
        a, b = getattr(ours, name), getattr(theirs, name)
        shared = [column for column in a if column in b and column != "geometry"]
        a_cells, b_cells = (pd.DataFrame(x[shared]).astype(object).where(x[shared].notna(), None) for x in (a, b))
        assert_frame_equal(a_cells, b_cells, obj=name)
        assert shapely.equals_exact(a.geometry.to_numpy(), b.geometry.to_numpy(), 1e-6).all(), name
    for name, values in vars(ours.graph).items():
        np.testing.assert_allclose(values, getattr(theirs.graph, name), err_msg=name)


@pytest.fixture(scope="module")
def built():
    return gg.read_network(**LAYERS)


@pytest.fixture
def network(built):
    return built.replace()


@pytest.fixture(scope="module")
def summary(built):
    return storm(built).summary


@pytest.mark.parametrize(("table", "key", "column", "value"), CELLS, ids=lambda x: str(x)[:14])
def test_an_edit_in_place_acts_as_the_same_edit_of_the_file(table, key, column, value, network, built, tmp_path):
    layer = "transformers" if table == "substations" else table
    put(edited := LAYERS[layer].copy(), key, column, value)
    edited.to_file(tmp_path / "edited.gpkg")
    afresh = gg.read_network(**LAYERS | {layer: tmp_path / "edited.gpkg"})
    put(getattr(network, table), key, column, value)
    result = storm(network)
    assert_alike(result.network, afresh)
    assert result.summary == storm(afresh).summary and network.summary == afresh.summary
    assert f"'{column}' of 1" in said(result.network, "repair")
    with pytest.raises(AssertionError):
        assert_alike(result.network, built)


@pytest.mark.parametrize(("table", "key", "column", "value", "way"), REFUSED, ids=lambda x: str(x)[:14])
def test_an_edit_that_cannot_take_effect_names_the_way(table, key, column, value, way, network):
    put(getattr(network, table), key, column, value)
    with pytest.raises(gg.InputError, match=way):
        storm(network)


def test_every_function_that_takes_a_network_checks_it(network):
    network.supports.query("inferred", inplace=True)
    for call in (
        storm,
        gg.assess_heat,
        gg.check_network,
        gg.to_networkx,
        lambda x: gg.schedule_crews(x, "damage.csv"),
        lambda x: gg.fit_rates("log.csv", x),
        lambda x: gg.fit_failures("log.csv", network=x),
        lambda x: gg.fit_recovery("log.csv", network=x),
        lambda x: gg.fit_storms("seen.csv", x, "track.csv"),
        lambda x: x.summary,
    ):
        with pytest.raises(gg.InputError, match=r"3 rows fewer.*network\.replace\(supports=table\)"):
            call(network)
    assert network.replace(supports=network.supports).supports["inferred"].all()


@pytest.mark.parametrize("ignore_index", [False, True])
def test_sorting_and_reprojecting_change_nothing(ignore_index, network, summary):
    for name in TABLES:
        table = getattr(network, name)
        table.sort_values(
            "customers" if name == "customers" else "id", ascending=False, inplace=True, ignore_index=ignore_index
        )
    network.supports.to_crs(4326, inplace=True)
    network.lines.set_index("id", inplace=True)
    assert storm(network).summary == summary and storm(pickle.loads(pickle.dumps(network))).summary == summary


def test_its_own_tables_give_the_same_network(built, summary):
    own = {name: getattr(built, name) for name in TABLES if name not in ("feeders", "protection_zones")}
    assert storm(built.replace(**own)).summary == summary
    rebuilt = built.replace(**{name: table.assign(checked="yes") for name, table in own.items()})
    assert_alike(rebuilt, built)
    assert storm(rebuilt).summary == summary and storm(rebuilt).supports["checked"].eq("yes").all()


def test_what_no_file_could_hold_is_laid_over_the_network(network):
    before = storm(network)
    network.supports["material"] = "Steel"
    network.spans.loc[network.spans["id"] == "B/2", "p_fail"] = 1.0
    network.spans.loc[network.spans["line_id"] == "spur", "placement"] = "underground"
    network.supports["slope_deg"] = 35.0
    after = storm(network)
    assert after.supports["material"].eq("steel").all() and after.supports["slope_deg"].eq(35).all()
    assert after.spans.set_index("id")["p_fail"]["B/2"] == 1 and not after.supports["line_id"].eq("spur").any()
    assert after.summary["failures"]["supports"] < before.summary["failures"]["supports"]
    later = after.network.replace(lines=after.network.lines.assign(conductors=2))
    assert later.supports["material"].eq("steel").all() and later.spans["p_fail"].max() == 1


def test_a_result_keeps_the_network_that_it_was_run_on(network, tmp_path):
    result = storm(network)
    damage, plan = result.scenario(1), gg.plan_hardening(result, budget=20_000).summary
    network.supports.loc[:, "age_years"] = 0.0
    network.supports.sort_values("id", ascending=False, inplace=True)
    assert result.network is network and result.supports["age_years"].max() == 70
    assert_frame_equal(result.scenario(1), damage)
    assert gg.plan_hardening(result, budget=20_000).summary == plan
    assert gg.compare(result, storm(network)).differences["what"].item().startswith("age_years of ")
    assert gg.plan_hardening(storm(network), gg.assess_heat(network), budget=1e4).network is storm(network).network


def test_rows_are_added_and_removed(built):
    tap, pole = (
        lines([(0, 600), (-300, 600)], id=["tap"], voltage_kv=13.8),
        points((-100, 600), id=["P9"], material="Steel"),
    )
    shop = points((-300, 600), id=["shop"], customers=5.0)
    ours = built.replace(
        lines=pd.concat([built.lines, tap]),
        supports=pd.concat([built.supports.query("id != 'P2'"), pole]),
        customers=pd.concat([built.customers[1:], shop]),
        switches=built.switches[:1],
    )
    layers = {
        "lines": pd.concat([LAYERS["lines"], tap], ignore_index=True),
        "supports": pd.concat([LAYERS["supports"].query("id != 'P2'"), pole], ignore_index=True),
        "customers": pd.concat([LAYERS["customers"][1:], shop], ignore_index=True),
        "switches": LAYERS["switches"][:1],
    }
    assert_alike(ours, gg.read_network(**LAYERS | layers))
    assert len(built.lines) == 5


def test_layers_are_replaced_from_files_and_earlier_edits_stay(built, tmp_path):
    points((1600, 0), customers=7).to_crs(4326).to_file(tmp_path / "customers.geojson")
    aged = built.replace(lines=built.lines.assign(age_years=3))
    layers = {"lines": LAYERS["lines"].assign(age_years=3), "customers": tmp_path / "customers.geojson"}
    assert_alike(aged.replace(customers=layers["customers"]), gg.read_network(**LAYERS | layers))


def test_renamed_assets_keep_their_customers(built):
    renamed = built.replace(substations=built.substations.assign(id="x" + built.substations["id"]))
    np.testing.assert_array_equal(renamed.graph.customer_node, built.graph.customer_node)


def test_customers_counted_on_poles_can_be_edited_either_way():
    layers = {name: LAYERS[name] for name in ("lines", "sources")}
    network = gg.read_network(**layers, supports=LAYERS["supports"].assign(customers=[1, 2, 3]))
    afresh = gg.read_network(**layers, supports=LAYERS["supports"].assign(customers=[10, 20, 30]))
    assert_alike(
        network.replace(supports=network.supports.assign(customers=10 * network.supports["customers"])), afresh
    )
    by_table = network.replace(customers=network.customers.assign(customers=[10, 20, 30]))
    assert_alike(by_table, afresh, ("spans", "customers", "feeders"))


def test_edits_and_what_if_changes_go_together(built):
    changes = pd.DataFrame({"asset_id": ["P1", "B/2"], "change": ["renewed", "buried"]})
    what_if = built.replace(changes=changes)
    what_if.lines["conductors"] = 2
    theirs = gg.read_network(**LAYERS | {"lines": LAYERS["lines"].assign(conductors=2)}, changes=changes)
    assert storm(what_if).summary == storm(theirs).summary
    assert what_if.replace(changes=[]).changes is None
    put(what_if.supports, "P1", "age_years", 50)
    with pytest.raises(gg.InputError, match="The what-if decides it"):
        storm(what_if)


def test_a_copied_row_may_keep_its_status():
    network = gg.read_network(LAYERS["lines"].assign(status="in service"))
    copy = network.lines[:1].assign(id="new", geometry=[shapely.LineString([(0, 0), (-90, 0)])])
    assert len(network.replace(lines=pd.concat([network.lines, copy])).lines) == 6

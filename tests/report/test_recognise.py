"""What `result_columns` knows, held against the analyses' own tables of columns."""

import geopandas as gpd
import pytest
import shapely

from gridres_geo.network import columns as network
from gridres_geo.plan import columns as plan
from gridres_geo.report.recognise import result_columns
from gridres_geo.restore import columns as restore
from gridres_geo.storm import columns as storm
from gridres_geo.storm.catalogue import columns as catalogue

STORMS = [
    getattr(each, name)
    for each in (storm, catalogue)
    for name in ("SUPPORTS", "SPANS", "SUBSTATIONS", "LINES", "FEEDERS")
]
REPEATED = {"id", "asset", "kind", "feeder", "length_km", "longitude", "latitude"}
OF_DAMAGE = {"repair_hours", "crew_type", "crews", "note", "work", "origin"}


def names(table):
    return [column.name for column in table.own] if table else []


@pytest.mark.parametrize("table", [*STORMS, plan.WORKS, restore.SPANS, restore.SWITCHING])
def test_every_column_that_an_analysis_adds_is_known(table):
    found = result_columns([*names(table.base), *names(table), "owner"])
    assert set(names(table)) - REPEATED <= found
    assert not found & {"owner", "voltage_kv", "customers", "height_m", *REPEATED}


@pytest.mark.parametrize("table", [restore.JOBS, restore.TASKS])
def test_jobs_repeat_their_damage_list(table):
    assert set(names(table)) - result_columns(names(table)) - REPEATED <= OF_DAMAGE
    assert not result_columns(names(table)) & OF_DAMAGE


@pytest.mark.parametrize("table", [network.SUPPORTS, network.SPANS, network.SUBSTATIONS])
def test_the_networks_own_layers_keep_their_stated_chance(table):
    found = result_columns(names(table))
    assert "customers_downstream" in found and "p_fail" not in found


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("table", [storm.SUPPORTS, storm.LINES, storm.FEEDERS, catalogue.SPANS, restore.JOBS])
def test_names_are_known_as_gdal_cuts_them(table, tmp_path):
    whole = list(dict.fromkeys([*names(table.base), *names(table)]))
    gpd.GeoDataFrame(dict.fromkeys(whole, 1), geometry=[shapely.Point(0, 0)], index=[0], crs=4326).to_file(
        tmp_path / "a.shp"
    )
    cut = dict(zip(whole, gpd.read_file(tmp_path / "a.shp").columns, strict=False))
    assert result_columns(cut.values()) == {cut[name] for name in result_columns(whole)} != set()


def test_names_are_known_as_a_spreadsheet_user_respells_them():
    assert result_columns(["Id", "P Outage", "RepairHours "]) == {"P Outage", "RepairHours "}


@pytest.mark.parametrize(
    "columns",
    [
        "id repair_hours crew note",
        "id p_fail height_m",
        "id hours action order",
        "id customers_ cost",
        "id failure_ra",
        "",
    ],
)
def test_users_tables_are_not_results(columns):
    assert result_columns(columns.split()) == set()

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely

import gridres_geo as gg
from tests.grids import CRS, kinds, lines, points, said


@pytest.mark.parametrize(
    ("path", "crs"),
    [
        ([(-122.3, 47.6), (-122.28, 47.61), (-122.25, 47.6)], 4326),
        ([(-122.3, 47.6), (-122.28, 47.61), (-122.25, 47.6)], 2285),  # US survey feet
        ([(18.9, 69.6), (18.95, 69.62)], 3857),
        ([(179.98, -16.8), (-179.97, -16.79)], 4326),
        ([(179.98, -16.8), (-179.97, -16.79)], 3460),
    ],
)
def test_lengths_are_geodesic_in_any_crs(path, crs):
    network = gg.read_network(gpd.GeoSeries([shapely.LineString(path)], crs=4326).to_crs(crs))
    assert network.spans["length_m"].sum() == pytest.approx(
        pyproj.Geod(ellps="WGS84").line_length(*zip(*path, strict=True)), rel=1e-5
    )


def test_supports_are_inferred_at_vertices_and_typical_spacing_but_not_at_the_source():
    network = gg.read_network(lines([(0, 0), (228.6, 0), (228.6, 50)]), sources=points((0, 0)))
    assert sorted(network.supports["distance_m"]) == pytest.approx([76.2, 152.4, 228.6, 278.6])
    assert network.supports["inferred"].all() and "4 supports are inferred" in said(network, "default")


def test_high_voltage_stands_on_towers_and_cables_on_nothing():
    frame = lines([(0, 0), (1000, 0)], [(0, 500), (1000, 500)], voltage_kv=[115, 20], placement=["OH", "UG"])
    network = gg.read_network(frame)
    assert network.supports["kind"].tolist() == ["tower"] * 5 and set(network.supports["line_id"]) == {"1"}


def test_a_digitised_curve_does_not_get_a_pole_at_every_vertex():
    x = np.arange(0, 763.0, 2)
    assert len(gg.read_network(lines(np.column_stack([x, 20 * np.sin(x / 200)]))).supports) in range(10, 14)


def test_an_inventory_is_filled_only_where_a_gap_is_far_longer_than_a_span():
    poles = points((0, 1), (150, -2), (550, 0), (300, 40), (150.2, 0), id=list("abcde"))
    network = gg.read_network(lines([(0, 0), (550, 0)]), supports=poles)
    assert network.spans["length_m"].round().tolist() == [150, 80, 80, 80, 80, 80]
    assert network.supports["id"][~network.supports["inferred"]].tolist() == ["a", "c", "e"]
    assert kinds(network) == ["duplicate_support", "support_off_line"]


def test_circuits_on_one_pole_share_it_without_being_joined():
    frame = lines([(0, 0), (120, 0)], [(60, -60), (60, 60)])
    network = gg.read_network(frame, sources=points((0, 0)), supports=points((60, 0), id=["shared"]))
    assert (network.graph.span_supports == 0).sum() == 4 and network.summary["unsupplied_spans"] == 2


def test_straight_distance_is_an_option():
    network = gg.read_network(lines([(0, 0), (30, 0), (30, 40)]), sources=points((0, 0)), distance="straight")
    assert sorted(network.supports["distance_m"]) == pytest.approx([30, 50])


@pytest.fixture
def ramp(tmp_path):
    """Ground that rises 3 in 4 to the east."""
    heights = np.tile(100 + 0.75 * (np.arange(60) * 10 - 95.0), (20, 1))
    profile = {"width": 60, "height": 20, "count": 1, "dtype": "float64", "crs": CRS}
    with rasterio.open(
        tmp_path / "dem.tif", "w", transform=rasterio.Affine(10, 0, -100, 0, -10, 100), **profile
    ) as out:
        out.write(heights, 1)
    return tmp_path / "dem.tif"


def test_terrain_gives_elevation_slope_and_three_dimensional_length(ramp):
    network = gg.read_network(lines([(0, 0), (240, 0)]), dem=ramp)
    assert network.supports["slope_deg"].to_numpy() == pytest.approx(np.degrees(np.arctan(0.75)), rel=1e-4)
    assert sorted(network.supports["elevation_m"]) == pytest.approx([100, 160, 220, 280], rel=1e-5)
    assert network.spans["length_3d_m"].to_numpy() == pytest.approx(100, rel=1e-5)


def test_terrain_that_misses_the_network_is_said_loudly(ramp):
    with pytest.warns(gg.GridresWarning, match="terrain model misses the network"):
        network = gg.read_network(lines([(0, 9000), (240, 9000)]), sources=points((0, 9000)), dem=ramp)
    assert network.supports["slope_deg"].isna().all()

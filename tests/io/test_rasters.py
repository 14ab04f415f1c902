import shutil
import socket
import subprocess
import tracemalloc
from itertools import permutations

import numpy as np
import pyproj
import pytest
import rasterio
from affine import Affine
from scipy.io import netcdf_file
from scipy.ndimage import map_coordinates

from gridres_geo import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.raster import band as grids
from gridres_geo.io.raster.sample import read_overview, sample_raster, sample_terrain
from tests.io.raster_making import DEGREES, places, write_raster

HILLS = np.random.default_rng(0).uniform(100, 900, (12, 16))
ALL_OVER = np.random.default_rng(1).uniform(0, [[16], [12]], (2, 800))


def terrain(sources, column, row, notes=None, **where):
    return sample_terrain(sources, *places(column, row, **where), Notes() if notes is None else notes)


@pytest.mark.parametrize(
    ("crs", "cell", "lon", "lat"),
    [
        (4326, Affine.scale(3e-4, -3e-4), 10, 60),
        (4326, Affine.scale(3e-4, 3e-4), 179.998, -17),
        (3857, Affine.scale(30, -30), 10, 60),
        (2263, Affine.scale(100, -100), -74, 40.7),
        (32619, Affine.rotation(25) * Affine.scale(30, -20), -66.5, 18),
        (6933, Affine.scale(30, -30), 20, -50),
    ],
    ids=["degrees", "south-up across 180", "mercator", "feet", "rotated", "equal area"],
)
def test_a_ramp_has_its_true_slope_up_to_the_edges(tmp_path, crs, cell, lon, lat):
    corner = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    where = {"transform": Affine.translation(*corner) * cell, "crs": crs}

    def height(lons, lats):
        bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(0 * lons + lon, 0 * lats + lat, lons, lats)
        return 1000 + np.tan(np.radians(30)) * metres * np.cos(np.radians(bearing - 55))

    dem = write_raster(tmp_path / "dem.tif", height(*places(*np.mgrid[0.5:12, 0.5:16][::-1], **where)), **where)
    lons, lats = places(*ALL_OVER, **where)
    elevation, slope = sample_terrain([dem.model_copy(update={"unit": "m"})], (lons + 180) % 360 - 180, lats, Notes())
    assert slope == pytest.approx(30, abs=0.01)
    assert elevation == pytest.approx(height(lons, lats), abs=0.01)


def test_elevation_is_bilinear(tmp_path):
    column, row = np.clip(ALL_OVER, 0.5, [[15.5], [11.5]])
    elevation, _ = terrain([write_raster(tmp_path / "dem.tif", HILLS)], column, row)
    assert elevation == pytest.approx(map_coordinates(HILLS, [row - 0.5, column - 0.5], order=1))


@pytest.mark.skipif(not shutil.which("gdaldem"), reason="gdaldem is not installed")
@pytest.mark.parametrize(
    ("crs", "transform", "scale"),
    [(32619, Affine(500, 0, 680_000, 0, -500, 2e6), 1), (4326, Affine(0.01, 0, 0, 0, -0.01, 0.06), 110_947)],
)
def test_slope_agrees_with_gdaldem(tmp_path, crs, transform, scale):
    dem = write_raster(tmp_path / "dem.tif", HILLS, transform, crs)
    subprocess.run(["gdaldem", "slope", "-q", "-s", str(scale), dem.path, tmp_path / "slope.tif"], check=True)
    with rasterio.open(tmp_path / "slope.tif") as file:
        theirs = file.read(1)[1:-1, 1:-1].ravel()
    row, column = np.mgrid[1.3:11, 1.8:15].reshape(2, -1)
    # gdaldem has one scale for both directions, and a degree of latitude is 0.7% shorter at the equator.
    ours = terrain([dem], column, row, transform=transform, crs=crs)[1]
    assert ours == pytest.approx(theirs, rel=1e-4 if scale == 1 else 4e-3)


def test_tiles_in_any_order_give_what_the_whole_does(tmp_path, monkeypatch):
    whole = terrain([write_raster(tmp_path / "whole.tif", HILLS)], *ALL_OVER)
    monkeypatch.setattr(grids, "WINDOW_SIDE", 3)
    tiles = [
        write_raster(tmp_path / "a.tif", HILLS[:, :7]),
        write_raster(tmp_path / "b.tif", HILLS[:5, 7:], DEGREES * Affine.translation(7, 0)),
        write_raster(tmp_path / "c.tif", HILLS[5:, 7:], DEGREES * Affine.translation(7, 5)),
    ]
    for order in permutations(tiles):
        np.testing.assert_allclose(terrain(order, *ALL_OVER), whole, rtol=1e-7)


def test_the_finest_tile_with_data_serves(tmp_path):
    coarse = write_raster(tmp_path / "a.tif", np.full((3, 3), 50.0), DEGREES * Affine.scale(4))
    fine = write_raster(tmp_path / "b.tif", np.array([[70.0, 70, np.nan]] * 3))
    for order in permutations([coarse, fine]):
        np.testing.assert_equal(terrain(order, [1, 2.5, 9, 99], [1] * 4), [[70, 50, 50, np.nan], [0, 0, 0, np.nan]])


@pytest.mark.parametrize(
    ("dtype", "fill", "declared", "given"),
    [
        ("int16", 0, 0, None),
        ("int16", 0, None, 0),
        ("int16", -32768, None, None),
        ("float32", np.nan, None, None),
        ("float32", -9999.9, None, None),
        ("float32", -3.4028235e38, None, None),
        ("float32", 0.1, None, 0.1),
    ],
)
def test_nodata_is_unknown_and_makes_no_cliff(tmp_path, dtype, fill, declared, given):
    dem = write_raster(tmp_path / "dem.tif", np.array([[500, 500, fill]] * 3, dtype), nodata=declared)
    found = terrain([Source(path=dem.path, nodata=given)], [1.9, 2.1], [1.5, 1.5])
    np.testing.assert_equal(found, [[500, np.nan], [0, np.nan]])


def test_undeclared_zeros_are_doubted_and_masks_obeyed(tmp_path):
    dem, notes = write_raster(tmp_path / "dem.tif", np.array([[3000.0, 3000, 0]] * 3)), Notes()
    terrain([dem], [1.5], [1.5], notes)
    assert "set nodata = 0" in notes.texts("warning")[0]
    with rasterio.open(dem.path, "r+") as file:
        file.write_mask(file.read(1) > 0)
    np.testing.assert_equal(terrain([dem], [1.5, 2.5], [1.5, 1.5])[1], [0, np.nan])


def test_heights_in_feet_or_packed(tmp_path):
    flat, feet = np.full((3, 3), 1000, "int16"), Affine(10, 0, 1e6, 0, -10, 2e5)
    plain = write_raster(tmp_path / "plain.tif", flat)
    for dem in (
        Source(path=plain.path, unit="ft"),
        write_raster(tmp_path / "unit.tif", flat, units=["foot"]),
        write_raster(tmp_path / "packed.tif", flat, scales=[0.2], offsets=[104.8]),
        write_raster(tmp_path / "vertical.tif", flat, crs="EPSG:4326+8228"),
    ):
        assert terrain([dem], [1], [1])[0] == pytest.approx(304.8)
    dem, notes = write_raster(tmp_path / "plane.tif", flat, feet, 2263), Notes()
    assert terrain([dem], [1], [1], notes, transform=feet, crs=2263)[0] == pytest.approx(304.8)
    assert "taken as feet" in notes.texts("warning")[0]


def test_a_raster_without_a_crs_asks_for_one(tmp_path):
    dem = write_raster(tmp_path / "dem.asc", HILLS.astype("float32"), crs=None, driver="AAIGrid")
    with pytest.raises(InputError, match="no coordinate reference system"):
        terrain([dem], [1], [1])
    assert terrain([Source(path=dem.path, crs=4326)], [1.5], [2.5])[0] == pytest.approx(HILLS[2, 1])
    with pytest.raises(InputError, match="not degrees"):
        terrain([write_raster(tmp_path / "utm.tif", HILLS, Affine(30, 0, 5e5, 0, -30, 2e6))], [1], [1])


@pytest.mark.parametrize(("name", "driver"), [("a.img", "HFA"), ("a.bil", "EHdr"), ("N18W066.hgt", "SRTMHGT")])
def test_other_formats(tmp_path, name, driver):
    transform = Affine.translation(-66, 19) * Affine.scale(1 / 1200, -1 / 1200) * Affine.translation(-0.5, -0.5)
    dem = write_raster(tmp_path / name, np.tile(np.arange(1201, dtype="int16"), (1201, 1)), transform, driver=driver)
    assert terrain([dem], [700.5], [30], transform=transform)[0] == pytest.approx(700)


def test_netcdf_variables_bands_and_longitudes_to_360(tmp_path):
    path, lon, lat = tmp_path / "storms.nc", np.array([-66.0, 0]), np.array([19.0, 19])
    with netcdf_file(path, "w") as file:
        for name, values in {"year": [2017, 2022], "lat": [17, 18, 19], "lon": [293, 294, 295]}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
        file.variables["lat"].units, file.variables["lon"].units = "degrees_north", "degrees_east"
        for name in ("wind", "rain"):
            file.createVariable(name, "f", ("year", "lat", "lon"))[:] = np.arange(18).reshape(2, 3, 3)
    with pytest.raises(InputError, match=r"several variables: (wind, rain|rain, wind)"):
        sample_raster(Source(path=path), lon, lat, Notes())
    with pytest.raises(InputError, match=r"has 2 bands.*1 \(2017\), 2 \(2022\)"):
        sample_raster(Source(path=path, layer="wind"), lon, lat, Notes())
    for band in (2, "2", 2022, "2022"):
        found = sample_raster(Source(path=path, layer="wind", band=band), lon, lat, Notes())
        np.testing.assert_equal(found, [16, np.nan])


def write_netcdf(path, axes, units):
    """Each cell is 100 times its longitude, plus its latitude."""
    with netcdf_file(path, "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
        if units:
            file.variables["lat"].units, file.variables["lon"].units = "degrees_north", "degrees_east"
        grids = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
        file.createVariable("wind", "f", tuple(axes))[:] = 100 * grids["lon"] + grids["lat"]
    return Source(path=path)


@pytest.mark.parametrize("units", [True, False])
@pytest.mark.parametrize("order", ["lon lat", "time lon lat", "lat lon"])
@pytest.mark.parametrize(
    ("lon", "lat"),
    [([293, 294, 295, 296], [17, 18, 19]), ([10, 11, 12], [14, 13, 12]), ([-64, -65, -66], [-3, -2, -1])],
)
def test_netcdf_in_either_order_of_axes(tmp_path, lon, lat, order, units):
    axes = {"time": [1], "lon": lon, "lat": lat}
    source = write_netcdf(tmp_path / "wind.nc", {name: axes[name] for name in order.split()}, units)
    x, y = (values.ravel().astype(float) for values in np.meshgrid(lon, lat))
    np.testing.assert_equal(sample_raster(source, (x + 180.2) % 360 - 180, y - 0.2, Notes()), 100 * x + y)


def test_netcdf_with_time_last_is_refused(tmp_path):
    source = write_netcdf(tmp_path / "wind.nc", {"lon": [1, 2, 3], "lat": [5, 6, 7], "time": [1, 2]}, True)
    with pytest.raises(InputError, match="after its map axes"):
        sample_raster(source, np.array([2.0]), np.array([6.0]), Notes())


def test_a_dem_larger_than_memory_is_read_in_windows(tmp_path):
    side, transform = 100_000, Affine(1e-5, 0, -66, 0, -1e-5, 19)  # 40 GB, were it all read.
    keys = {"dtype": "float32", "crs": 4326, "transform": transform, "tiled": True, "sparse_ok": True}
    spots = np.array([100, 50_000, 99_900])
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", side, side, 1, **keys) as file:
        for spot in spots:
            file.write(np.full((1, 8, 8), 7, "float32"), window=((spot - 4, spot + 4),) * 2)
    tracemalloc.start()
    elevation, _ = terrain([Source(path=tmp_path / "dem.tif")], spots, spots, transform=transform)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert elevation.tolist() == [7, 7, 7] and peak < 50e6


def test_the_overview_is_in_web_mercator(tmp_path):
    latitudes = np.repeat(np.arange(69.5, 30, -1)[:, None], 20, axis=1)
    dem = write_raster(tmp_path / "dem.tif", latitudes, Affine(1, 0, 0, 0, -1, 70))
    grid = read_overview([dem], (10, 40, 30, 60), 100)
    mercator = pyproj.Transformer.from_crs(4326, 3857, always_xy=True)
    (west, east), (south, north) = mercator.transform([10, 30], [40, 60])
    rows = north - (np.arange(100) + 0.5) / 100 * (north - south)
    assert grid.shape == (100, round(100 * (east - west) / (north - south))) and np.isnan(grid[:, -1]).all()
    assert grid[:, 0] == pytest.approx(mercator.transform(0 * rows, rows, direction="INVERSE")[1])


@pytest.mark.parametrize("name", ["dem.vrt", "dem.tif", "dem.asc", "good.tif.ovr", "good.tif.MSK", "good.tif.aux.xml"])
def test_no_raster_reaches_for_the_network(tmp_path, name, monkeypatch):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    good = write_raster(tmp_path / "good.tif", HILLS)
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"/vsicurl/http://127.0.0.1:{server.getsockname()[1]}/dem.tif"
        band = f'<VRTRasterBand band="1"><SimpleSource><SourceFilename>{url}</SourceFilename></SimpleSource>'
        virtual = f'<VRTDataset rasterXSize="16" rasterYSize="12">{band}</VRTRasterBand></VRTDataset>'
        pointer = (
            f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}</MDI></Metadata></PAMDataset>'
        )
        (tmp_path / name).write_text(pointer if name.endswith("xml") else virtual)
        with pytest.raises(InputError):
            terrain([good if name.startswith("good") else Source(path=tmp_path / name)], [1], [1])
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_damaged_rasters_and_pictures_are_refused(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", HILLS)
    dem.path.write_bytes(dem.path.read_bytes()[:-500])
    with pytest.raises(InputError, match=r"dem\.tif cannot be read"):
        terrain([dem], [1], [11])
    with pytest.raises(InputError, match="colour picture"):
        terrain([write_raster(tmp_path / "rgb.tif", np.ones((3, 4, 4), "uint8"))], [1], [1])


def test_real_rasters(data):
    tiles = [Source(path=path) for path in sorted(data.glob("puerto_rico/*.tif"))]
    punta = np.array([-66.5917, -65.0]), np.array([18.1725, 18.0])  # Cerro de Punta, 1,338 m; and the open sea.
    elevation, _ = sample_terrain(tiles, *punta, Notes())
    assert elevation[0] == pytest.approx(1338, abs=60) and np.isnan(elevation[1])
    zealand = [Source(path=data / "new_zealand" / "nz_elev.tif")]
    ruapehu, _ = sample_terrain(zealand, np.array([175.564]), np.array([-39.285]), Notes())
    assert 2300 < ruapehu[0] < 2797
    winds = next(data.glob("puerto_rico/*.nc"))
    with pytest.raises(InputError, match=r"29 bands.*20 \(2017260N12310\)"):
        sample_raster(Source(path=winds), *punta, Notes())
    assert 40 < sample_raster(Source(path=winds, band="2017260N12310"), *punta, Notes())[0] < 70

"""The default wind: against analysed winds, printed radii and closed forms."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest

import gridres_geo as gg
from gridres_geo.storm.hazard import radii
from gridres_geo.storm.hazard.path import REACH_M
from gridres_geo.storm.hazard.profile import NODES, eyewall_m
from gridres_geo.storm.hazard.sites import Sites
from gridres_geo.storm.hazard.wind import peak_gust_ms
from gridres_geo.storm.tracks.quadrants import RADII_NMI
from tests.storm.catalogue.cases import grid

SPHERE, KNOT = pyproj.Geod(a=6_371_000, f=0), 1852 / 3600
PRINTED = dict(zip(RADII_NMI, [150, 130, 100, 120, 80, 60, 50, 70, 50, 40, 30, 35], strict=True))


def storm(lon, lat, **columns):
    rows = {"hours": 6 * np.arange(len(lon)), "lon": lon, "lat": lat, "wind_kn": 120, "rmw_nmi": 15}
    return gg.read_track(pd.DataFrame(rows | columns))


def at_sea(track, lon, lat, axis=0, shelter=0):
    return np.array(radii.peak_wind(track, Sites(*np.array(np.broadcast_arrays(lon, lat, axis, shelter), float))))


def around(track, bearing, nmi):
    bearing, metres = (np.ravel(x).astype(float) for x in np.broadcast_arrays(bearing, 1852 * np.asarray(nmi)))
    return SPHERE.fwd(0 * metres + track.lon[0], 0 * metres + track.lat[0], bearing, metres)[:2]


def moment(track, point):
    names = ("times", "lon", "lat", "wind_ms", "pressure_pa", "radius_m", "radii_m")
    return replace(track, **{name: getattr(track, name)[point : point + 1] for name in names})


@pytest.mark.parametrize("lat", [25, -25])
def test_each_speed_reaches_its_radius_in_each_quadrant(lat):
    track = storm([179.5] * 2, [lat] * 2, **PRINTED)
    speeds = at_sea(track, *around(track, [45, 135, 225, 315] * 3, list(PRINTED.values())))[0]
    assert speeds / KNOT == pytest.approx(np.repeat([34, 50, 64], 4), rel=0.01)


@pytest.mark.parametrize("number", [50, 56])
def test_hurricane_winds_reach_as_far_as_an_advisory_prints(data, number):
    track, nmi = gg.read_track(data / "forecasts" / f"florence_advisory_{number}.txt"), np.arange(5, 150, 0.25)
    points = np.flatnonzero(track.radii_m[:, 2].min(axis=1) > 0)
    assert len(points) >= 4
    for now in (moment(track, point) for point in points):
        reach = [nmi[at_sea(now, *around(now, way, nmi))[0] >= 64 * KNOT].max() for way in (45, 135, 225, 315)]
        assert reach == pytest.approx(now.radii_m[0, 2] / 1852, rel=0.02)


def test_a_quadrant_without_hurricane_winds_has_none():
    track = storm([-60, -60], [25, 25], wind_kn=75, **PRINTED | {"r64_sw_nmi": 0})
    nmi = np.arange(1, 100)
    assert at_sea(track, *around(track, 225, nmi))[0].max() <= 64.001 * KNOT
    assert at_sea(track, *around(track, 45, nmi))[0].max() == pytest.approx(75 * KNOT, rel=1e-3)


def test_without_radii_the_profile_is_willoughbys():
    track, km = storm([-60, -60], [25, 25], wind_kn=54 / KNOT), np.array([0, 25, 100, 300])
    expected = 54 * (0.7964 * np.exp(-km / 243.415) + 0.2036 * np.exp(-km / 25))  # At 60 m/s aloft.
    assert at_sea(track, *around(track, 10, 15 + km / 1.852))[0] == pytest.approx(expected, rel=2e-3)


def test_the_eyewall_is_that_of_chavas_and_knaffs_own_example():
    track = storm([-60, -60], [20, 20], wind_kn=100, rmw_nmi=np.nan, r34_nmi=145)
    assert eyewall_m(track) == pytest.approx(38_100, rel=0.02)


@pytest.mark.parametrize("radii_nmi", [{}, PRINTED, dict.fromkeys(PRINTED, 5)])
@pytest.mark.parametrize("knots", [20, 34, 65, 150])
def test_the_peak_is_the_reported_wind_whatever_the_pressure(knots, radii_nmi):
    track = storm([-60, -61, -62], [25, 26, 27], wind_kn=knots, pressure_hpa=951, **radii_nmi)
    lon, lat = np.meshgrid(np.linspace(-62, -60, 90), np.linspace(25, 27, 90))
    assert 0.97 <= at_sea(track, lon.ravel(), lat.ravel())[0].max() / (knots * KNOT) <= 1 + 1e-9


def test_a_passing_eye_leaves_no_ripples():
    speed = at_sea(storm([0, -1.5], [20, 20], **PRINTED), np.linspace(-0.6, -0.9, 300), 20)[0]
    assert np.ptp(speed) < 0.02 * speed.max()


def test_the_hemispheres_mirror_each_other():
    north = at_sea(storm([-64, -66, -68], [18] * 3), -66, [18.6, 17.4], 30, 1)
    assert north[0, 0] > north[0, 1] + 3
    np.testing.assert_allclose(at_sea(storm([-64, -66, -68], [-18] * 3), -66, [-18.6, -17.4], 150, 1), north)


@pytest.mark.parametrize(("lon", "lat", "spread"), [(-66, 18, 0.05), (179.5, -17, 1), (130, 20, 9)])
def test_skipping_steps_changes_nothing(lon, lat, spread):
    path = lon + np.array([3, 1.5, 0, -0.5, 0.7]), lat + np.array([-1, -0.6, 0.1, 1, 0.4])
    track, random = storm(*path, wind_kn=[140, 120, 90, 70, 45], **PRINTED), np.random.default_rng(0)
    x, y = (random.uniform(-spread, spread, (1500, 2)) + np.array([lon, lat])).T
    axis, shelter, best = random.uniform(0, 360, 1500), random.choice([0, 0.6, 1], 1500), np.zeros((2, 1500))
    *steps, tables = radii.near_steps(track, x, y)
    for centre_x, centre_y, radius, at in zip(*steps, strict=True):
        table = (1 - at % 1) * tables[int(at)] + at % 1 * tables[int(np.ceil(at))]
        bearing, _, r = SPHERE.inv(0 * x + centre_x, 0 * y + centre_y, x, y)
        weights = np.maximum(np.cos(np.radians(bearing - np.c_[[45, 135, 225, 315]])), 0) ** 2
        speed = (weights * [np.interp(np.log(r / radius), NODES, column) for column in table.T]).sum(axis=0)
        speed *= np.where(r < radius, 2 * r * radius / (r**2 + radius**2), 1) * (r <= REACH_M)
        blowing = bearing - np.sign(lat) * (90 + 22.6)
        best = np.maximum(best, [speed, speed * np.sqrt(1 - shelter * np.cos(np.radians(blowing - axis)) ** 2)])
    np.testing.assert_allclose(at_sea(track, x, y, axis, shelter), best, rtol=1e-4, atol=1e-3)


def test_only_winds_below_the_calm_are_rough():
    track, random = storm([-64, -66, -68], [18] * 3, **PRINTED), np.random.default_rng(0)
    lon, lat = random.uniform([-66.05, 18], [-65.95, 23], (40_000, 2)).T
    sites = Sites(lon, lat, *np.zeros((2, len(lon))))
    exact, rough = (radii.peak_wind(track, sites, calm_ms=calm_ms)[0] for calm_ms in (0, 12))
    assert (exact != rough).any() and (exact == rough)[np.maximum(exact, rough) > 12].all()
    np.testing.assert_allclose(rough, exact, rtol=0.08)


def test_no_wind_far_away():
    track = storm([-60, -61], [18, 18])
    np.testing.assert_equal(at_sea(track, [-70, 119.5, np.nan], [18, -18, 18])[0], [0, 0, np.nan])
    assert at_sea(track, [], []).shape == (2, 0)


def test_an_assessment_has_the_plain_functions_gust():
    network, track = grid(), storm([-56, -57, -58], [18.7] * 3, pressure_hpa=[930, 950, 990], **PRINTED)
    result = gg.assess_storm(network, track, scenarios=2, sweep="no")
    lon, lat = network.supports.to_crs(4326).get_coordinates().to_numpy().T
    used = result._impact.storm
    assert used.gust_factor * result.supports["wind_ms"].to_numpy() == pytest.approx(peak_gust_ms(track, lon, lat))
    assert "stand on land" in str(result.notes)


def test_ike_and_laura_are_as_analysed(data, tmp_path):
    wind = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "validation" / "wind.py"))
    for _, points in wind["ike"](data).groupby("surface"):
        assert wind["errors_ms"](points, "radii")[1] < 5 < wind["errors_ms"](points, "holland")[1]
    gusts = wind["laura"](data)
    assert (gusts["radii"] / gusts["analysed"]).mean() == pytest.approx(1, abs=0.1)
    assert "missed" not in wind["run"](data, tmp_path) and len(list(tmp_path.glob("*.png"))) == 2

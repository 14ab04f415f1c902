"""Made-up tracks in older formats, and with values that cannot be so."""

import gzip

import geopandas as gpd
import pandas as pd
import pytest

from gridres_geo import read_track

DECK = """\
AL, 20, 2030090100, 01, CARQ,   0, 170N,  640W, 100,  965, HU,  34, NEQ,  150,  150,  120,  120, 1010,  250,  45,   0,   0,   L,   0,   X, 290,  10,      SAMPLE, D,
AL, 20, 2030090100, 03, OFCL,   0, 170N,  640W, 100,    0, HU,  34, NEQ,  150,  150,  120,  120,    0,    0,   0, 120,   0,    ,   0, XYZ, 290,  10,
AL, 20, 2030090100, 03, OFCL,  12, 177N,  659W, 100,    0, HU,  34, NEQ,  150,  150,  120,  120,    0,    0,   0, 120,   0,    ,   0, XYZ, 290,  10,
AL, 20, 2030090100, 03, OFCL,  24, 184N,  678W, 100,    0, HU,  34, NEQ,  150,  150,  120,  120,    0,    0,   0, 120,   0,    ,   0, XYZ, 290,  10,
"""  # noqa: E501


def test_a_gzipped_forecast_takes_its_name_pressure_and_radius_from_carq(tmp_path):
    (tmp_path / "carq.dat.gz").write_bytes(gzip.compress(DECK.encode()))
    track = read_track(tmp_path / "carq.dat.gz", storm="SAMPLE")
    assert list(track.pressure_pa) == pytest.approx([96_500] * 3) and list(track.radius_m) == pytest.approx(
        [45 * 1852] * 3
    )


@pytest.mark.parametrize(
    ("issued", "valid", "times"),
    [
        ("121026/2100", ["26/2100", "27/0600"], ["2012-10-26T21", "2012-10-27T06"]),
        ("080831/2100", ["31/1800", "1/0600"], ["2008-08-31T18", "2008-09-01T06"]),
        ("091231/2100", ["091231/1800", "100101/0600"], ["2009-12-31T18", "2010-01-01T06"]),
    ],
)
def test_older_nhc_forecast_points(issued, valid, times):
    columns = {"ADVDATE": issued, "ADVISNUM": "18", "STORMNUM": 18.0, "BASIN": "al", "VALIDTIME": valid}
    columns |= {"MAXWIND": [65, 60], "MSLP": [971, 9999]}
    track = read_track(gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy([-77, -77.2], [27, 28]), crs=4326))
    assert [str(time)[:13] for time in track.times] == times and track.pressure_pa[0] == 97_100


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"wind_kn": 110, "pressure_hpa": 945}, None),
        ({"wind_kn": 70, "pressure_hpa": 940}, None),
        ({"wind_ms": 110}, "more than any storm"),
        ({"wind_ms": 75, "pressure_hpa": 980}, "do not go with"),
        ({"wind_kn": 57, "pressure_hpa": 935}, "do not go with"),
        ({"wind_kn": 100, "r34_nmi": 30, "r64_nmi": 120}, "reach farther"),
    ],
)
def test_strength_is_held_against_physics(columns, doubt):
    rows = pd.DataFrame({"time": ["2030-09-01 00:00Z", "2030-09-01 06:00Z"], "lon": [-65, -66], "lat": 18, **columns})
    warnings = read_track(rows).notes.texts("warning")
    assert doubt in warnings[0] if doubt else not warnings

"""Large layers, written in batches by a second process, against pyogrio writing them whole."""

import sqlite3
import subprocess
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import gridres_geo as gg
from gridres_geo.core.processes import can_work_apart
from gridres_geo.report import batches, bundle, geopackage
from tests.grids import random_layers

pytestmark = pytest.mark.skipif(not can_work_apart(), reason="needs two cores")


@pytest.fixture(scope="module")
def result():
    layers = random_layers(3, 14, 2, given=False)
    lines, row = layers["lines"], np.arange(len(layers["lines"]))
    layers["lines"] = lines.assign(
        count=pd.array(np.where(row % 3, row, None), dtype="Int64"),
        flag=pd.array(np.where(row % 2, True, None), dtype="boolean"),
        words=np.where(row % 4, "Tensão '高'", None),
        typed=pd.array(np.where(row > 5, "x", None), dtype="string"),
        nothing=None,
        small=row.astype(np.float32),
        fid=row[::-1],
    )
    return gg.assess_storm(gg.read_network(**layers), category=2, scenarios=4, sweep="no")


@pytest.fixture
def started(monkeypatch):
    """Every layer counts as large. Gives the processes that were started."""
    processes, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1])
    monkeypatch.setattr(geopackage, "APART_FROM_ROWS", 0)
    monkeypatch.setattr(batches, "ARROW_FROM_ROWS", 0)
    monkeypatch.setattr(batches, "BATCH_ROWS", 4)
    return processes


def test_the_file_is_the_same_either_way(result, tmp_path, request):
    whole = result.save(tmp_path / "whole") / "results.gpkg"
    processes = request.getfixturevalue("started")
    parts = result.save(tmp_path / "é !") / "results.gpkg"
    assert [process.returncode for process in processes] == [0]
    parts = parts.rename(tmp_path / "parts.gpkg")
    assert sorted(map(tuple, pyogrio.list_layers(whole)), key=str) == sorted(
        map(tuple, pyogrio.list_layers(parts)), key=str
    )
    for name, _ in pyogrio.list_layers(whole):
        a, b = (pyogrio.read_dataframe(path, layer=name) for path in (whole, parts))
        pd.testing.assert_frame_equal(a, b, check_exact=True)
        assert getattr(a, "crs", None) == getattr(b, "crs", None)
    with closing(sqlite3.connect(parts)) as file:
        assert file.execute("select count(*) from rtree_spans_geom").fetchone() == (len(result.spans),)


@pytest.mark.parametrize(
    "odd",
    [
        {"when": pd.date_range("2020", periods=2, tz="Europe/Lisbon")},
        {"kind": pd.Categorical(["a", "b"])},
        {"geometry": [shapely.Point(0, 0), None]},
        {"geometry": [shapely.Point(0, 0), shapely.Point()]},
        {"geometry": [shapely.Point(0, 0), shapely.Point(0, 0, 1)]},
    ],
)
def test_what_batches_cannot_hold_is_left_to_pyogrio(odd, started):
    plain = {"geometry": shapely.points([0, 1], [0, 1])}
    assert batches.schema_of(gpd.GeoDataFrame(plain, crs=4326))
    assert batches.schema_of(gpd.GeoDataFrame(plain | odd, crs=4326)) is None


@pytest.mark.parametrize("interrupted", [True, False])
def test_whichever_side_stops_the_earlier_results_stay(result, tmp_path, monkeypatch, request, interrupted):
    before = (result.save(tmp_path) / "results.gpkg").read_bytes()
    processes, report = request.getfixturevalue("started"), bundle.render_report

    def stop(*given):
        if interrupted:
            raise KeyboardInterrupt
        processes[0].kill()
        return report(*given)

    monkeypatch.setattr(bundle, "render_report", stop)
    monkeypatch.setattr(bundle, "render_maps", lambda *_: {})
    with pytest.raises(KeyboardInterrupt if interrupted else gg.InputError):
        result.save(tmp_path)
    assert processes[0].returncode and (tmp_path / "results.gpkg").read_bytes() == before

"""Catalogues and ensembles of synthetic storms: python benchmarks/bench_catalogue.py [PART [SPANS]]

each      One more storm on 100,000 spans, against CLIMADA's wind alone.
thousand  `gridres storm` with 1,000 storms on 100,000 spans.
ensemble  The same with 50 forecasts on a million.
dask      Two Dask workers against two local cores.
sampling  What sharing the clock's scenarios among storms does to the totals.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest.mock import patch

import bench_wind
import numpy as np
import pandas as pd
import pyproj
from grids import apart, measure, write_grid

import gridres_geo as gg
from gridres_geo.sample.island import make_island
from gridres_geo.sample.land import CRS, Land
from gridres_geo.storm.catalogue import effort

CENTRE = Land.of_area(1, np.random.default_rng(0)).centre
LON, LAT = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(*CENTRE)


def grid(spans):
    island = make_island(spans)
    others = {name: getattr(island, name) for name in ("supports", "sources", "switches", "customers")}
    return gg.read_network(island.lines, substations=island.yards, **others)


def storms(wind_ms, north_deg):
    """They pass westward over three days, each this far north of the grid's middle."""
    number, fix = np.divmod(np.arange(13 * len(wind_ms)), 13)
    return pd.DataFrame(
        {
            "track_id": [f"S{n}" for n in number],
            "time": pd.Timestamp("2000-09-01", tz="UTC") + pd.to_timedelta(6 * fix, unit="h"),
            "lon": LON + 6 - fix,
            "lat": LAT + np.asarray(north_deg)[number],
            "wind_ms": np.asarray(wind_ms, dtype=float)[number],
            "annual_rate": 0.001,
        }
    )


def alike(count, wind_ms, north_deg):
    return storms(np.full(count, wind_ms), north_deg + 0.1 * np.sin(np.arange(count)))


def mixed(count):
    """From gales to category 5, within 500 km."""
    rng = np.random.default_rng(0)
    return storms(rng.triangular(18, 25, 75, count), rng.uniform(-4.5, 4.5, count))


def timed(work):
    wall, cpu = time.perf_counter(), time.process_time()
    return work(), np.array([time.perf_counter() - wall, time.process_time() - cpu])


@patch.object(effort, "_SINGLE_STORMS", 0)  # As in a long catalogue, without waiting for one.
def each(scratch, spans=100_000):
    """The difference between two catalogues, in both of which every storm has its fewest scenarios on the clock."""
    network = grid(spans)
    gg.assess_storm(network, alike(2, 15, 4.5), scenarios=2)  # Compile.
    np.save(scratch / "points.npy", network.graph.span_lonlat[:100_000].T)
    bench_wind.trimmed(bench_wind.hourly_track(alike(1, 60, -0.2)), LON, LAT).to_csv(scratch / "track.csv", index=False)
    peer = bench_wind.measure(bench_wind.climada_python(), "climada", scratch / "track.csv", scratch)[0]
    print(f"| On {len(network.spans):,} spans | Seconds | CPU seconds | Times as fast as CLIMADA's {peer:.1f} s |")
    for label, kind in {
        "60 m/s, over the grid": (60, -0.2),
        "45 m/s, 55 km off": (45, -0.5),
        "45 m/s, 280 km off": (45, 2.5),
        "15 m/s, 500 km off: harmless": (15, 4.5),
        "Out of reach": (60, 15),
    }.items():
        gg.assess_storm(network, alike(2, *kind), scenarios=2)
        few, many = (timed(lambda n=n, kind=kind: gg.assess_storm(network, alike(n, *kind)))[1] for n in (2, 22))
        wall, cpu = (many - few) / 20
        print(f"| {label} | {wall:.2f} | {cpu:.2f} | {peer / max(wall, 0.01):.1f} |", flush=True)


def command(scratch, spans, tracks, *flags):
    layers = apart(write_grid, scratch, "radial", spans)
    tracks.to_csv(scratch / "tracks.csv", index=False)
    return measure("storm", *layers, "--track", scratch / "tracks.csv", *flags, "--out", scratch / "out")


def thousand(scratch, spans=100_000):
    print(f"| 1,000 storms on {spans:,} spans | {command(scratch, spans, mixed(1000))} |", flush=True)


def ensemble(scratch, spans=1_000_000):
    rng = np.random.default_rng(0)
    tracks = storms(rng.normal(50, 6, 50), rng.normal(-0.5, 0.7, 50)).drop(columns="annual_rate")
    print(f"| 50 forecasts on {spans:,} spans | {command(scratch, spans, tracks, '--ensemble')} |", flush=True)


def dask(scratch, spans=100_000):
    from distributed import LocalCluster

    network, tracks = grid(spans), mixed(40)
    gg.assess_storm(network, mixed(2), scenarios=2)
    local, (seconds, _) = timed(lambda: gg.assess_storm(network, tracks, workers=2))
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote, (there, _) = timed(lambda: gg.assess_storm(network, tracks, scheduler=cluster.scheduler_address))
    assert local.summary == remote.summary and local.spans.equals(remote.spans)
    print(f"| 40 storms on {len(network.spans):,} spans | 2 cores: {seconds:.0f} s | Dask: {there:.0f} s | identical |")


def sampling(scratch, spans=20_000):
    """Against every storm with all its scenarios; and beside that, what another seed alone does to those."""
    network, tracks = grid(spans), mixed(100)
    shared = gg.assess_storm(network, tracks, seed=1)
    with patch.object(effort, "_WHOLE_UP_TO_NODES", network.graph.node_count):
        whole, again = (gg.assess_storm(network, tracks, seed=seed) for seed in (2, 3))
    print("| Customer-hours | Shared scenarios | All, with another seed |\n|---|---|---|")
    totals = (
        f"{other.summary['customer_hours'] / whole.summary['customer_hours'] - 1:+.1%}" for other in (shared, again)
    )
    print(f"| Total | {' | '.join(totals)} |")
    for name in ("feeders", "storms", "spans"):
        full, *others = (getattr(x, name).set_index("id")["customer_hours"] for x in (whole, shared, again))
        errors = (f"{(other / full[full > 0] - 1).abs().median():.0%}" for other in others)
        print(f"| Median difference, {name} | {' | '.join(errors)} |")
    kept = (str(other.nlargest(100).index.isin(full.nlargest(100).index).sum()) for other in others)
    print(f"| Of the 100 worst spans, the same | {' | '.join(kept)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gg.GridresWarning)
    parts = {part.__name__: part for part in (each, thousand, ensemble, dask, sampling)}
    for name in sys.argv[1:2] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), *map(int, sys.argv[2:]))

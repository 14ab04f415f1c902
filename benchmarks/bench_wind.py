"""One storm's peak wind at 100,000 points, against CLIMADA with the same model (Holland 1980) and hourly steps.

python benchmarks/bench_wind.py [TRACK]

Without a track file the storm is synthetic: 16 days across the Atlantic, over an island the size of Puerto Rico.
Each side runs in a new process, so nothing is warm. Memory is that process's peak, and needs Linux or macOS.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

POINTS, REPEATS = 100_000, 2
# CLIMADA's requirements, less GDAL's Python bindings, which have no wheels and play no part here.
NEEDS = (
    "bayesian-optimization bottleneck cartopy cfgrib contextily dask deprecation fiona geopandas h5py haversine "
    "matplotlib netcdf4 numba openpyxl overpy pandas<3 pathos peewee pillow pint pyarrow pycountry pyproj rasterio "
    "salib scikit-learn seaborn sparse statsmodels tables tabulate tqdm xarray xlrd xlsxwriter"
)


def ours():
    import numpy as np

    from gridres_geo import read_track
    from gridres_geo.storm.hazard.wind import TrackWind

    def work(table, lon, lat):
        return TrackWind(read_track(table), "holland", step_minutes=60).peak(lon, lat, *np.zeros((2, len(lon))))[0]

    return work


def climada():
    import xarray as xr
    from climada.hazard import Centroids, TCTracks, TropCyclone

    def work(table, lon, lat):
        columns = {
            "time_step": table["lat"] * 0 + 1,
            "max_sustained_wind": table["wind_ms"] * 3600 / 1852,
            "central_pressure": table["pressure_hpa"],
            "environmental_pressure": table["lat"] * 0 + 1010,
            "radius_max_wind": table["radius_km"] / 1.852,
            "basin": table["lat"].map(lambda _: "NA"),
        }
        track = xr.Dataset(
            {name: ("time", values.to_numpy()) for name, values in columns.items()},
            {"time": table["time"].to_numpy(), **{key: ("time", table[key].to_numpy()) for key in ("lon", "lat")}},
            {"max_sustained_wind_unit": "kn", "central_pressure_unit": "mb", "sid": "x", "name": "x"}
            | {"orig_event_flag": True, "category": 4},
        )
        keys = {"model": "H1980", "ignore_distance_to_coast": True, "intensity_thres": 0}
        hazard = TropCyclone.from_tracks(TCTracks([track]), Centroids(lat=lat, lon=lon), **keys)
        return hazard.intensity.toarray()[0]

    return work


def child(side, track, folder):
    import resource

    import numpy as np
    import pandas as pd

    work = {"ours": ours, "climada": climada}[side]()
    table, points = pd.read_csv(track, parse_dates=["time"]), np.load(Path(folder) / "points.npy")
    start = time.process_time()
    speeds = work(table, *points)
    end = time.process_time()
    np.save(Path(folder) / f"{side}.npy", speeds)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps([end - start, end, peak]))


def hourly_track(given=None):
    """Both sides get the same hourly points, so that neither's interpolation plays a part."""
    import numpy as np
    import pandas as pd

    if given is not None:
        from gridres_geo import read_track

        frame = read_track(given).to_frame()
        table = pd.DataFrame(frame.select_dtypes(float)).assign(lon=frame.geometry.x, lat=frame.geometry.y)
        return table.set_axis(frame["time"].dt.tz_localize(None)).resample("min").interpolate().iloc[::60].reset_index()
    day = np.arange(16 * 24 + 1) / 24
    wind_ms = np.interp(day, [0, 3.5, 5, 16], [15, 72, 52, 18])
    return pd.DataFrame(
        {
            "time": pd.date_range("2030-09-16", periods=len(day), freq="h"),
            "lon": np.interp(day, [0, 4, 7, 11, 16], [-50, -66.3, -72, -72, -20]),
            "lat": np.interp(day, [0, 4, 7, 11, 16], [12, 18.2, 25, 35, 48]),
            "wind_ms": wind_ms,
            "pressure_hpa": 1010 - (wind_ms / 3.9) ** 1.55,
            "radius_km": 80 - 0.7 * wind_ms,
        }
    )


def measure(python, side, track, folder):
    """The least CPU seconds for the work, and from the start of the process; and the peak memory in MB."""
    # CLIMADA makes folders in the home folder.
    settings = os.environ | {"HOME": str(folder), "OMP_NUM_THREADS": "1", "MPLBACKEND": "agg"}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)  # The first run compiles the modules that the others load.
    command = [python, Path(__file__).resolve(), "--child", side, track, folder]
    runs = [subprocess.run(command, env=settings, check=True, stdout=subprocess.PIPE).stdout for _ in range(REPEATS)]
    return [min(values) for values in zip(*(json.loads(run.splitlines()[-1]) for run in runs), strict=True)]


def trimmed(table, lon, lat):
    return table[(table["lon"] - lon) ** 2 + (table["lat"] - lat) ** 2 < 3.5**2]


def climada_python():
    from peers import peer_python

    return peer_python("climada", ["--no-compile", *NEEDS.split()], ["--no-deps", "climada==6.1.0"])


def main():
    import numpy as np

    peer = climada_python()
    whole = hourly_track(*sys.argv[1:2])
    print("| Track | Measure | gridres_geo | CLIMADA | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.save(folder / "points.npy", np.random.default_rng(0).uniform([-67.2, 17.9], [-65.6, 18.5], (POINTS, 2)).T)
        for name, table in (("Whole", whole), ("Trimmed", trimmed(whole, -66.4, 18.2))):
            table.to_csv(folder / "track.csv", index=False)
            mine = measure(sys.executable, "ours", folder / "track.csv", folder)
            theirs = measure(peer, "climada", folder / "track.csv", folder)
            apart = np.abs(np.load(folder / "ours.npy") / np.load(folder / "climada.npy") - 1)
            measures = ("CPU s, first call", "CPU s, with Python's start and imports", "Peak MB")
            for label, a, b in zip(measures, mine, theirs, strict=True):
                print(f"| {name}, {len(table)} steps | {label} | {a:.4g} | {b:.4g} | {b / a:.1f} |")
            print(f"| {name} | Winds differ by | {apart.mean():.2%} on average | {apart.max():.2%} at most | |")
            assert apart.mean() < 0.005 and np.quantile(apart, 0.99) < 0.02


if __name__ == "__main__":
    child(*sys.argv[2:]) if sys.argv[1:2] == ["--child"] else main()

"""Write the synthetic island as shapefiles and a GeoTIFF, with a storm and a study file."""

from os import PathLike
from pathlib import Path

import pyogrio

from gridres_geo.core.progress import step
from gridres_geo.io.gdal import gdal_path
from gridres_geo.report.folder import replacing
from gridres_geo.sample import heat, history, plan, restore, storms
from gridres_geo.sample.context import make_context
from gridres_geo.sample.island import YEAR, make_island
from gridres_geo.sample.storms import storm_track

LAYERS = ("lines", "supports", "sources", "substations", "transformers", "switches", "customers", "areas")
_SHORT_NAMES = {"install_year": "installed", "normally_open": "open"}  # A shapefile allows ten characters.
_README = """\
# Synthetic sample

Everything in this folder is synthetic: the island, its grid, its customers, its storm and its records describe no real
place or utility. `gridres_geo.write_sample` generates it from a seed. Run it with `gridres run study.toml`.
"""
_STUDY = f"""\
# Synthetic data: this island does not exist.
format = 1
title = "Synthetic island"

[network]
lines = "lines.shp"
supports = "supports.shp"
sources = "sources.shp"
substations = "substations.shp"
transformers = "transformers.shp"
switches = "switches.shp"
customers = "customers.shp"
areas = "areas.shp"
context = ["context/roads.shp", "context/places.shp", "context/buildings.shp"]
dem = "dem.tif"
year = {YEAR}

[storm]
track = "storm_track.txt"
damage_model = "observed"  # Without this line, it would be the one that [storms] fits.
crews = 12
crews_per_feeder = 2

# Several crews can work in a yard at once.
[[storm.modes]]
asset = "substation"
crews = 4
"""


def write_sample(folder: str | PathLike[str], spans: int = 6000, seed: int = 0) -> Path:
    """Write the synthetic island, with its records and a study of every analysis.

    Parameters
    ----------
    folder : str | PathLike[str]
        Where to write it.
    spans : int, default 6000
        About how many spans it has.
    seed : int, default 0
        Another seed gives another island.

    Returns
    -------
    Path
        The study file, for `run_study`.

    Examples
    --------
    >>> import tempfile, gridres_geo as gg
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gg.write_sample(folder).name
    'study.toml'
    """
    with step("Making the synthetic island"), replacing(Path(folder)) as stage:
        island = make_island(spans, seed)
        (stage / "context").mkdir()
        layers = {name: getattr(island, name).rename(columns=_SHORT_NAMES) for name in LAYERS}
        for name, frame in (layers | {f"context/{name}": each for name, each in make_context(island).items()}).items():
            options = {"RESIZE": "YES", "DBF_DATE_LAST_UPDATE": f"{YEAR}-01-01"}
            with gdal_path(stage / f"{name}.shp") as path:
                pyogrio.write_dataframe(frame, path, layer_options=options)
        island.land.write(stage / "dem.tif")
        (stage / "storm_track.txt").write_text(storm_track(island.land, YEAR, 70), encoding="utf-8")
        tables = [topic.write(island, stage) for topic in (heat, restore, plan, history, storms)]
        (stage / "study.toml").write_text(
            "\n".join(text.strip() + "\n" for text in [_STUDY, *tables]), encoding="utf-8"
        )
        (stage / "README.md").write_text(_README, encoding="utf-8")
    return Path(folder) / "study.toml"

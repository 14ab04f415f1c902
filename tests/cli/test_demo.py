import geopandas as gpd
import numpy as np
import rasterio
from geopandas.testing import assert_geodataframe_equal

from gridres_geo.analyses import ANALYSES


def test_the_demo_runs_every_analysis_on_what_sample_gis_holds(gridres, sample, tmp_path):
    summary, made = gridres("demo"), tmp_path / "out" / "sample_gis"
    assert set(ANALYSES) - {"compare"} <= set(summary) and next(iter(summary["headlines"])) == "storm"
    assert "Synthetic" in summary["title"] and summary["network"]["unsupplied_spans"] == 0
    assert {path.name for path in made.glob("[!.]*")} == {path.name for path in sample.glob("[!.]*")}
    assert (made / "study.toml").read_text(encoding="utf-8") == (sample / "study.toml").read_text(encoding="utf-8")
    for path in made.rglob("*.shp"):
        assert_geodataframe_equal(
            gpd.read_file(path), gpd.read_file(sample / path.relative_to(made)), check_less_precise=True
        )
    with rasterio.open(made / "dem.tif") as ours, rasterio.open(sample / "dem.tif") as committed:
        np.testing.assert_allclose(ours.read(), committed.read(), atol=1)

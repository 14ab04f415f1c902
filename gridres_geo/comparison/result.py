"""The result of a comparison."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from gridres_geo.comparison.columns import TABLES
from gridres_geo.comparison.options import CompareOptions
from gridres_geo.network.analysis import Result


@TABLES.document
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CompareResult(Result):
    """Two runs side by side. A layer that they do not share is empty."""

    options: CompareOptions
    figures: pd.DataFrame
    differences: pd.DataFrame
    areas: gpd.GeoDataFrame
    feeders: gpd.GeoDataFrame
    branches: gpd.GeoDataFrame
    spans: gpd.GeoDataFrame
    supports: gpd.GeoDataFrame
    substations: gpd.GeoDataFrame
    changes: gpd.GeoDataFrame | None

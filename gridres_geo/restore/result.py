"""The result of a crew schedule."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from gridres_geo.core.arrays import Floats
from gridres_geo.network.analysis import Result
from gridres_geo.network.model import Network
from gridres_geo.restore.columns import TABLES
from gridres_geo.restore.options import RestoreOptions


@TABLES.document
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RestoreResult(Result):
    """Each crew's repairs in order, and when each customer is back."""

    network: Network
    options: RestoreOptions
    jobs: gpd.GeoDataFrame
    tasks: gpd.GeoDataFrame
    crews: pd.DataFrame
    customers: gpd.GeoDataFrame
    spans: gpd.GeoDataFrame
    feeders: pd.DataFrame
    areas: gpd.GeoDataFrame
    switching: gpd.GeoDataFrame
    ties: gpd.GeoDataFrame
    curve: pd.DataFrame
    _asset_hours: dict[str, Floats]
    _beside_storm: bool
    """A storm of the same study has the layer `areas`."""

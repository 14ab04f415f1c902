"""The network by itself: its size, its feeders and its problems."""

from typing import Any

from gridres_geo.core.signature import keywords_of
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.edits.origin import read
from gridres_geo.network.model import Network
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.report import network_content
from gridres_geo.network.result import NetworkResult
from gridres_geo.report.content import Content


@keywords_of(NetworkOptions)
def read_network(lines: Any, **options: Any) -> Network:
    """Build the graph of a grid from its layers. Only the lines are required.

    Parameters
    ----------
    lines
        Overhead lines and cables. Here and for the other layers, a list joins several files.

    Returns
    -------
    Network
        The layers, the feeders, and the `problems` that were found.

    Examples
    --------
    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
    >>> gg.read_network(line, sources=line.interpolate(0))
    <Network: 10 spans, 10 supports, 1 feeders, 0 problems>
    """
    return read(NetworkOptions.check({"lines": lines, **options}))._editable()


@on_network
def check_network(network: Network) -> NetworkResult:
    """The network as a result that can be saved, with its report of problems.

    Parameters
    ----------
    network : Network
        From `read_network`.

    Returns
    -------
    NetworkResult

    Examples
    --------
    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
    >>> gg.check_network(gg.read_network(line, sources=line.interpolate(0))).summary["spans"]
    10
    """
    return NetworkResult(
        _describe=_content, summary=network.summary, notes=network.notes, options=network.options, network=network
    )


def _content(result: NetworkResult) -> Content:
    return network_content(result.network)


def run(options: NetworkOptions, context: Context) -> NetworkResult:
    context.network = read(options)
    return check_network(context.network)

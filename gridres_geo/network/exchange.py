"""To and from networkx."""

from typing import Any

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import shapely

from gridres_geo.core.arrays import take
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.signature import keywords_of
from gridres_geo.network.analysis import on_network
from gridres_geo.network.api import read_network
from gridres_geo.network.model import Network
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.read.schema import COLUMNS

_OF_LINES = [column.name for column in COLUMNS["lines"] if column.name.startswith("conductor")]
_OF_LINES += ["insulation", "age_years", "p_fail"]


@on_network
def to_networkx(network: Network) -> nx.MultiGraph:
    """The network as a graph: an edge for each `span`, `device` and transformer's `tap` (`kind`), and their nodes.

    Parameters
    ----------
    network : Network
        From `read_network`.

    Returns
    -------
    networkx.MultiGraph
        Nodes have `x`, `y`, `customers`, `source`, `feeder` and `distance_m`, and where one stands there, `support` and
        `substation`, each a dict of its columns. Edges have their layer's columns and `normally_open`. A switch's
        kind is `device_kind`, and a closed one that is drawn on a span is that span's `device`.

    Examples
    --------
    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
    >>> print(gg.to_networkx(gg.read_network(line, sources=line.interpolate(0))))
    MultiGraph with 11 nodes and 10 edges
    """
    graph, spans, lines = network.graph, pd.DataFrame(network.spans), network.lines
    result = nx.MultiGraph(crs=network.crs)
    x, y = pyproj.Transformer.from_crs(4326, network.crs, always_xy=True).transform(*graph.node_lonlat.T)
    feeder = take(network.feeders["id"].to_numpy(object), graph.node_feeder, None)
    columns = {"x": x, "y": y, "customers": graph.node_customers, "source": graph.node_source, "feeder": feeder}
    result.add_nodes_from(enumerate(_records(pd.DataFrame(columns | {"distance_m": network.tree.distance_m}))))
    supports = _records(network.supports)
    for node, support in zip(graph.edge_nodes[: len(spans)].ravel().tolist(), graph.span_supports.ravel(), strict=True):
        if support >= 0:
            result.nodes[node]["support"] = supports[support]
    for node, record in zip(graph.substation_node.tolist(), _records(network.substations), strict=True):
        result.nodes[node]["substation"] = record
    of_line = lines.iloc[graph.span_line].reset_index(drop=True)
    rate = of_line["failure_rate"] * spans["length_m"] / of_line["length_m"]
    records = _records(spans.join(of_line[_OF_LINES]).assign(kind="span", failure_rate=rate))
    switches = pd.DataFrame(network.switches).drop(columns=["from_node", "to_node"])
    devices = _records(switches.rename(columns={"kind": "device_kind"}).assign(kind="device", length_m=0.0))
    records += [
        devices[row] if row >= 0 else {"kind": "tap", "length_m": 0.0} for row in graph.edge_switch[len(spans) :]
    ]
    for span in np.flatnonzero(graph.edge_device[: len(spans)] >= 0):
        records[span]["device"] = devices[graph.edge_device[span]]
    for (a, b), record, is_open in zip(graph.edge_nodes.tolist(), records, graph.edge_open.tolist(), strict=True):
        result.add_edge(a, b, **(record | {"normally_open": is_open}))
    return result


@keywords_of(NetworkOptions, without=["lines"])
def from_networkx(graph: nx.Graph, crs: str | int | pyproj.CRS | None = None, **options: Any) -> Network:
    """Build a `Network` from a graph like that of `to_networkx`. A layer that is given replaces the graph's own.

    Parameters
    ----------
    graph
        Nodes need `x` and `y` (or `pos`) unless their edges have a `geometry`; `source` and `customers` are optional.
        Edge attributes are read like the columns of a lines layer.
    crs
        CRS of the coordinates; `graph.graph["crs"]` if not given.

    Returns
    -------
    Network

    Examples
    --------
    >>> import networkx, gridres_geo as gg
    >>> graph = networkx.Graph([("a", "b")])
    >>> graph.add_node("a", x=500_000, y=0, source=True)
    >>> graph.add_node("b", x=500_762, y=0, customers=40)
    >>> gg.from_networkx(graph, crs=32631)
    <Network: 10 spans, 10 supports, 1 feeders, 0 problems>
    """
    crs = crs or graph.graph.get("crs")
    if not graph.number_of_edges():
        raise InputError("The graph has no edges.")
    nodes = pd.DataFrame([data for _, data in graph.nodes(data=True)], index=[str(node) for node in graph])
    nodes = nodes.reindex(columns=["x", "y", "pos", "source", "customers", "support", "substation"])
    xy = np.array(
        [pos if np.ndim(pos) else (x, y) for x, y, pos in nodes[["x", "y", "pos"]].itertuples(False)], dtype=float
    )
    place = pd.Series(np.where(np.isnan(xy).any(axis=1), None, shapely.points(np.nan_to_num(xy))), index=nodes.index)
    edges = pd.DataFrame([data | {"from_node": str(a), "to_node": str(b)} for a, b, data in graph.edges(data=True)])
    kind = edges.pop("kind") if "kind" in edges else pd.Series("span", edges.index)
    # A transformer and its own node go back to the node that it taps; reading makes them anew.
    is_transformer = nodes["substation"].map(lambda held: isinstance(held, dict) and held.get("kind") == "transformer")
    taps = edges.loc[kind == "tap", ["from_node", "to_node"]].to_numpy()
    tapped = dict((a, b) if is_transformer[a] else (b, a) for a, b in taps)
    edges[["from_node", "to_node"]] = edges[["from_node", "to_node"]].map(lambda node: tapped.get(node, node))
    nodes["node"] = [tapped.get(node, node) for node in nodes.index]
    edges, is_device = edges[kind != "tap"].copy(), kind[kind != "tap"] == "device"
    on_spans = pd.DataFrame(edges.pop("device").dropna().tolist() if "device" in edges else [])
    straight = shapely.shortest_line(place[edges["from_node"]].to_numpy(), place[edges["to_node"]].to_numpy())
    drawn = edges.pop("geometry") if "geometry" in edges else pd.Series(None, edges.index, dtype=object)
    shapes = drawn.where(drawn.notna(), straight)[~is_device]
    if shapes.isna().any():
        raise InputError(
            f"Edges at nodes {some(edges['from_node'][shapes.index[shapes.isna()]])} have no geometry, and "
            "their nodes no x and y."
        )

    def layer(table: pd.DataFrame, shapes: Any) -> list[pd.DataFrame]:
        return [gpd.GeoDataFrame(table.reset_index(drop=True), geometry=list(shapes), crs=crs)] if len(table) else []

    def held(name: str, rows: pd.Series) -> list[pd.DataFrame]:
        records = [value if isinstance(value, dict) else {"id": node} for node, value in nodes[name][rows].items()]
        table = pd.DataFrame(records).drop(columns=["geometry", "customers", "source"], errors="ignore")
        table = table.assign(node=nodes["node"][rows].to_numpy())
        table = table.drop_duplicates("id") if len(table) else table
        return layer(table, place[table["node"]])

    is_source, served = nodes["source"].eq(True), nodes["customers"].fillna(0) > 0
    key = nodes["substation"][is_transformer].map(lambda held: held.get("id")).reindex(nodes.index)
    layers = {
        "sources": held("substation", is_source),
        "substations": held("substation", nodes["substation"].notna() & ~is_source),
        "supports": held("support", nodes["support"].notna()),
        "switches": [edges[is_device].dropna(axis=1, how="all")] if is_device.any() else [],
        "customers": layer(nodes.loc[served, ["customers", "node"]].assign(key=key[served]), place[served]),
    }
    if len(on_spans):
        layers["switches"] += layer(
            on_spans.drop(columns=["geometry", "kind", "line_id"], errors="ignore"), on_spans["geometry"]
        )
    lines = edges[~is_device].drop(columns=["line_id", "device_kind", "remote"], errors="ignore")
    return read_network(layer(lines, shapes), **(layers | options))


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as dicts, without their unknown values."""
    return [
        {key: value for key, value in row.items() if value is not None and value == value}
        for row in table.to_dict("records")
    ]

"""Read the layers and build the `Network`."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import BOTH_ENDS, Array, Bools, Floats, Ints, beside, best_by, run_starts, sum_by, take
from gridres_geo.core.errors import some
from gridres_geo.core.progress import step
from gridres_geo.io.columns import free_name
from gridres_geo.network.areas import place_in_areas
from gridres_geo.network.blanks import slim
from gridres_geo.network.canopy import span_canopy_pct
from gridres_geo.network.checks import check_wiring
from gridres_geo.network.customers import place_customers
from gridres_geo.network.dependence import Dependence, blocked_edges, count_assets
from gridres_geo.network.devices import place_devices
from gridres_geo.network.drawing import Drawing
from gridres_geo.network.feeders import Feeders, find_feeders
from gridres_geo.network.ground import geodesic_m, offsets_m
from gridres_geo.network.inputs import NetworkInputs, id_ranks, middles, read_inputs
from gridres_geo.network.loops import loop_currents
from gridres_geo.network.model import Graph, Network
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.read.ids import OWN
from gridres_geo.network.read.layers import ORIGIN
from gridres_geo.network.supports import TOWER_KV
from gridres_geo.network.wiring import Wiring, wire
from gridres_geo.network.yards import find_yards
from gridres_geo.network.zones import find_zones


def build_network(options: NetworkOptions) -> Network:
    with step("Reading the network"):
        inputs = read_inputs(options)
    return build_from(inputs)


def build_from(inputs: NetworkInputs) -> Network:
    with step("Joining lines"):
        wiring = wire(inputs)
    with step("Tracing feeders"):
        return _Builder(inputs, wiring).network()


class _Builder:
    """Sums over the wiring, and the tables made from them."""

    def __init__(self, inputs: NetworkInputs, wiring: Wiring) -> None:
        self.inputs, self.wiring = inputs, wiring
        routes, count = inputs.routes, len(wiring.span_route)
        divisions = wiring.span_division[:, None] + BOTH_ENDS
        self.stations, self.span_supports = wiring.supports.station[divisions], wiring.supports.support[divisions]
        self.span_nodes = wiring.edge_nodes[:count]
        self.span_line = routes.line[wiring.span_route]
        self.span_kv = wiring.line_kv[self.span_line]
        self.span_lonlat = routes.at(np.add(*self.stations.T) / 2, routes.lonlat)
        drawing = beside(lambda: Drawing(*routes.cut_out(*self.stations.T)))
        self.length_m = self.stations[:, 1] - self.stations[:, 0]
        edge_m = np.append(self.length_m, np.zeros(len(wiring.edge_nodes) - count))
        self.tree, self.feeder_graph, self.yard_name = find_yards(inputs, wiring, edge_m)
        self.node_lonlat = inputs.ground.lonlat(wiring.node_xy)
        # Distances are those from the feeder's own yard, by node of the graph of feeders.
        from_yard, self.span_ends = self.feeder_graph.tree, self.feeder_graph.edge_nodes[:count]
        self.distance_m = from_yard.distance_m
        if inputs.options.distance == "straight":
            lonlat = np.resize(self.node_lonlat, (len(self.distance_m), 2))
            lonlat[self.span_ends] = self.node_lonlat[self.span_nodes]
            self.distance_m = np.where(from_yard.reached, geodesic_m(lonlat, lonlat[from_yard.root]), np.nan)
        # A support takes its name, feeder and customers from the lowest-voltage span nearest to the source.
        carried = np.flatnonzero(self.span_supports.ravel() >= 0)
        span = carried // 2
        costs = (
            self.span_kv[span],
            np.fmin(*self.distance_m[self.span_ends].T).round(3)[span],
            id_ranks(inputs.lines["id"])[self.span_line[span]],
        )
        self.support_end = carried[best_by(self.span_supports.ravel()[carried], wiring.edge_open[span], *costs)]
        self.drawing = drawing.result()
        self.support_node = self.span_nodes.ravel()[self.support_end]

    def network(self) -> Network:
        inputs, wiring, tree, count = self.inputs, self.wiring, self.tree, len(self.span_line)
        listed_node = np.full(len(inputs.supports), -1)
        listed_node[wiring.supports.listed] = self.support_node[: len(wiring.supports.listed)]
        customers, customer_node = place_customers(inputs, wiring, self.feeder_graph, listed_node)
        areas, customer_area = place_in_areas(inputs, customers)
        node_customers = sum_by(customer_node, customers["customers"].to_numpy(), len(wiring.node_source))
        check_wiring(inputs, wiring, tree, node_customers)
        feeders = find_feeders(inputs, wiring, self.feeder_graph, self.yard_name, node_customers, self.span_lonlat)
        looped = loop_currents(tree, wiring.edge_nodes, ~wiring.edge_open) != 0
        head = self.feeder_graph.node_head[: len(node_customers)]
        devices = place_devices(inputs, wiring, tree, head, looped, node_customers)
        names = feeders.table["id"].to_numpy(object)
        substations, substation_node, substation_support = self._substations()
        supports = self._supports(take(names, feeders.of_edge[:count], None))
        support_lonlat, substation_lonlat = (
            inputs.ground.lonlat(middles(f.geometry.to_numpy())) for f in (supports, substations)
        )
        graph = Graph(
            edge_nodes=wiring.edge_nodes,
            edge_open=wiring.edge_open,
            edge_loop=looped,
            edge_switch=wiring.edge_switch,
            edge_guard=devices.edge_guard,
            edge_device=devices.edge_device,
            span_line=self.span_line,
            span_supports=self.span_supports,
            span_feeder=feeders.of_edge[:count],
            span_lonlat=self.span_lonlat,
            support_node=self.support_node,
            support_lonlat=support_lonlat,
            substation_node=substation_node,
            substation_support=substation_support,
            substation_clears=devices.node_switched[substation_node] | substations["kind"].eq("transformer").to_numpy(),
            substation_lonlat=substation_lonlat,
            customer_node=customer_node,
            customer_area=customer_area,
            node_lonlat=self.node_lonlat,
            node_customers=node_customers,
            node_source=wiring.node_source,
            node_feeder=feeders.of_node[: len(node_customers)],
        )
        span_shapes = beside(lambda: self.drawing.spans(inputs.lines.geometry.to_numpy()[self.span_line]))
        feeder_shapes = beside(lambda: self._gathered(graph.span_feeder, len(names)))
        dependence = Dependence(graph, tree)
        behind = dependence.behind(dependence.cut_off(blocked_edges(graph), count_assets(graph)), node_customers)
        supports["customers_downstream"], downstream, substations["customers_downstream"] = np.split(
            behind, [len(supports), len(supports) + count]
        )
        rise_m = self._add_terrain(supports, support_lonlat, substations, substation_lonlat)
        zones, span_zone = find_zones(graph, tree, dependence, inputs.switches, names, self.length_m)
        spans = self._spans(
            take(names, feeders.of_edge[:count], None), rise_m, downstream, looped[:count], span_shapes.result()
        )
        spans["protection_zone"] = take(zones["id"].to_numpy(object), span_zone, None)
        spans["canopy_pct"] = span_canopy_pct(inputs, self.span_line, self.stations)
        customers.insert(2, "feeder", take(names, take(feeders.of_node, customer_node, -1), None))
        if len(areas):
            customers.insert(3, "area_id", take(areas["id"].to_numpy(object), customer_area, None))
        tables = {
            "lines": self._lines(spans),
            "spans": spans,
            "supports": supports,
            "substations": substations,
            "switches": inputs.switches,
            "customers": customers,
            "feeders": self._feeders(feeders, spans, node_customers, feeder_shapes.result()),
            "protection_zones": self._frame(zones, self._gathered(span_zone, len(zones))),
            "areas": areas,
            "problems": inputs.problems.frame(inputs.lines.crs),
        }
        return Network(
            **{name: _finish(table) for name, table in tables.items()},
            notes=inputs.notes,
            graph=graph,
            tree=tree,
            options=inputs.options,
            feeder_graph=self.feeder_graph,
        )

    def _frame(self, columns: Any, shapes: Array) -> gpd.GeoDataFrame:
        """The columns are not copied."""
        geometry = gpd.array.GeometryArray(shapes, self.inputs.lines.crs)
        return gpd.GeoDataFrame(
            pd.DataFrame({**columns, "geometry": geometry}, copy=False), geometry="geometry", copy=False
        )

    def _gathered(self, group: Ints, count: int) -> Array:
        return self.drawing.gathered(group, count, self.tree, self.span_nodes)

    def _numbered(self, line: Ints, mark: str) -> Array:
        """Ids such as L7/1, L7/2, for rows that are sorted by line."""
        row = np.arange(len(line))
        number = row - np.maximum.accumulate(np.where(run_starts(line), row, 0))
        suffixes = np.array([f"/{mark}{n + 1}" for n in range(number.max(initial=0) + 1)], dtype=object)
        return np.asarray(self.inputs.lines["id"].to_numpy(object)[line] + suffixes[number])

    def _spans(
        self, feeder: Array, rise_m: Floats, downstream: Floats, looped: Bools, shapes: Array
    ) -> gpd.GeoDataFrame:
        inputs, routes = self.inputs, self.inputs.routes
        east, north = offsets_m(*(routes.at(station, routes.lonlat) for station in self.stations.T))
        columns = {
            "id": self._numbered(self.span_line, ""),
            "line_id": inputs.lines["id"].to_numpy()[self.span_line],
            "feeder": feeder,
            "placement": inputs.lines["placement"].to_numpy()[self.span_line],
            "voltage_kv": self.span_kv,
            "length_m": self.length_m,
            "length_3d_m": np.hypot(self.length_m, np.nan_to_num(rise_m)),
            "rise_m": rise_m,
            "bearing_deg": np.degrees(np.arctan2(east, north)) % 360,
            "distance_m": np.fmax(*self.distance_m[self.span_ends].T),
            "customers_downstream": downstream,
            "on_loop": looped.copy(),  # The graph's own array is read-only.
        }
        return self._frame(columns, shapes)

    def _supports(self, span_feeder: Array) -> gpd.GeoDataFrame:
        inputs, placed = self.inputs, self.wiring.supports
        listed = len(placed.listed)
        rows = np.append(placed.listed, np.full(placed.count - listed, -1))
        table = {name: _rows_of(cells, rows) for name, cells in inputs.supports.items()}
        span, station = self.support_end // 2, self.stations.ravel()[self.support_end]
        shapes, ids = np.array(table.pop("geometry"), dtype=object), table.pop("id").to_numpy(object, copy=True)
        wide = np.flatnonzero(shapely.get_type_id(shapes[:listed]) > 0)
        shapes[wide] = shapely.centroid(shapes[wide])
        shapes[listed:] = shapely.points(inputs.routes.at(station[listed:], inputs.routes.xy))
        along = listed + np.argsort(station[listed:])
        ids[along] = self._numbered(self.span_line[span[along]], "s")

        voltage_kv = np.full(placed.count + 1, np.nan)
        np.fmax.at(voltage_kv, self.span_supports.ravel(), np.repeat(self.span_kv, 2))
        is_pole = table["pole_class"].notna() | (table["material"].notna() & (table["material"] != "steel"))
        kind = np.array(["pole", "tower"], dtype=object)[
            ((voltage_kv[:-1] >= TOWER_KV) & ~is_pole.to_numpy()).astype(int)
        ]
        stated = table.pop("kind")
        if stated.isna().any():
            inputs.notes.default(
                f"{stated.isna().sum():,} supports state no kind; they are towers from {TOWER_KV:g} kV and poles below."
            )
        line_age = inputs.lines["age_years"].to_numpy(float)[self.span_line[span]]
        borrowed = table["age_years"].isna() & ~np.isnan(line_age)
        if borrowed.any():
            inputs.notes.default(f"{borrowed.sum():,} supports state no age, and take that of their line.")
            table["age_years"] = table["age_years"].where(~borrowed, line_age)
        columns = {
            "id": ids,
            "inferred": np.arange(placed.count) >= listed,
            "kind": np.where(stated.isna(), kind, stated),
            "line_id": inputs.lines["id"].to_numpy()[self.span_line[span]],
            "feeder": span_feeder[span],
            "voltage_kv": voltage_kv[:-1],
            "distance_m": self.distance_m[self.span_ends.ravel()[self.support_end]],
        }
        return self._frame(columns | table, shapes)

    def _substations(self) -> tuple[gpd.GeoDataFrame, Ints, Ints]:
        """The table, their nodes, and the poles that they hang on. One that is also a source is one asset."""
        inputs, node = self.inputs, self.wiring.substation_node
        table = inputs.substations.copy()
        source = table["source"].to_numpy(bool)
        repeat = ~source & np.isin(node, node[source])
        twin = table[repeat].set_index(node[repeat]).groupby(level=0)[["voltage_kv", "p_fail"]].max().reindex(node)
        for name in twin:
            table[name] = table[name].fillna(twin[name].set_axis(table.index))
        if repeat.any():
            inputs.notes.match(f"{repeat.sum():,} substations are also sources, and are counted once.")
        table, node, tap = table[~repeat].reset_index(drop=True), node[~repeat], self.wiring.tap_node[~repeat]
        clash = table["id"].duplicated()
        table.loc[clash, "id"] += "~2"
        inputs.report("duplicate_id", table[clash], "A source or a yard elsewhere has this id, so ~2 was added.")
        line_kv = np.full(len(self.distance_m), np.nan)
        np.fmax.at(line_kv, self.span_nodes.ravel(), np.repeat(self.span_kv, 2))
        borrowed = table["voltage_kv"].isna() & ~np.isnan(line_kv[tap])
        if borrowed.any():
            inputs.notes.default(
                f"{borrowed.sum():,} substations state no voltage, and take the highest of their lines."
            )
            table["voltage_kv"] = table["voltage_kv"].where(~borrowed, line_kv[tap])
        shapes, xy = table.geometry.to_numpy().copy(), self.wiring.node_xy[node]
        undrawn = shapely.is_missing(shapes) & ~np.isnan(xy[:, 0])
        shapes[undrawn] = shapely.points(xy[undrawn])
        table = table.assign(distance_m=self.distance_m[node], source=table["source"].astype(bool))
        placed, support = ~shapely.is_missing(shapes), self._mount(table, tap)
        return (
            self._frame(table.drop(columns="geometry"), shapes)[placed].reset_index(drop=True),
            node[placed],
            support[placed],
        )

    def _mount(self, stations: pd.DataFrame, tap: Ints) -> Ints:
        """Fill in how each transformer is mounted, and return the pole of each that is on one."""
        node_support = np.full(len(self.wiring.node_source), -1)
        np.maximum.at(node_support, self.span_nodes.ravel(), self.span_supports.ravel())
        links = self.wiring.edge_nodes[self.wiring.edge_switch >= 0]
        np.maximum.at(node_support, links, node_support[links[:, ::-1]])  # Its tap may be past a fuse on that pole.
        is_transformer, support = stations["kind"].eq("transformer"), node_support[tap]
        if (unstated := is_transformer & stations["mounting"].isna()).any():
            self.inputs.notes.default(
                f"{unstated.sum():,} transformers state no mounting: on a pole where their line has one, else on a pad."
            )
        mounting = np.where(unstated, np.where(support >= 0, "pole", "pad"), stations["mounting"]).astype(object)
        mounting[~is_transformer] = None
        stations["mounting"] = mounting
        return np.where(stations["mounting"] == "pole", support, -1)

    def _add_terrain(
        self, supports: pd.DataFrame, at_supports: Floats, substations: pd.DataFrame, at_substations: Floats
    ) -> Floats:
        """Add elevation and slope to both tables, and return each span's rise."""
        inputs, bare = self.inputs, self.span_supports < 0
        places = np.concatenate(
            [at_supports, at_substations, inputs.routes.at(self.stations[bare], inputs.routes.lonlat)]
        )
        elevation_m, slope_deg = np.full((2, len(places)), np.nan)
        if inputs.options.dem:
            from gridres_geo.io.raster.sample import sample_terrain

            with step("Reading terrain"):
                elevation_m, slope_deg = sample_terrain(inputs.options.dem, places[:, 0], places[:, 1], inputs.notes)
            _report_cover(inputs, np.isnan(slope_deg[: len(supports)] if len(supports) else slope_deg))
        else:
            inputs.notes.default("There is no terrain model, so spans are level and slope adds nothing to repair time.")
        first_bare = len(supports) + len(substations)
        for table, rows in ((supports, slice(len(supports))), (substations, slice(len(supports), first_bare))):
            table["elevation_m"], table["slope_deg"] = elevation_m[rows], slope_deg[rows]
        ends_m = elevation_m[self.span_supports]
        ends_m[bare] = elevation_m[first_bare:]
        return np.asarray(ends_m[:, 1] - ends_m[:, 0])

    def _lines(self, spans: pd.DataFrame) -> gpd.GeoDataFrame:
        lines = self.inputs.lines.copy(deep=False)
        for name in ("low_kv", "feeder_name", *ORIGIN):
            del lines[name]
        lines.insert(1, "feeder", spans["feeder"].to_numpy()[best_by(self.span_line, -self.length_m.round(3))])
        lines.insert(2, "length_m", sum_by(self.span_line, self.length_m, len(lines)))
        return lines

    def _feeders(
        self, feeders: Feeders, spans: gpd.GeoDataFrame, node_customers: Floats, shapes: Array
    ) -> gpd.GeoDataFrame:
        graph = self.feeder_graph
        looped = loop_currents(graph.tree, graph.edge_nodes, ~self.wiring.edge_open) != 0
        count, of_span = len(feeders.table), feeders.of_edge[: len(spans)]
        table = feeders.table.assign(
            spans=sum_by(of_span, np.ones(len(spans)), count).astype(np.int64),
            length_km=sum_by(of_span, self.length_m, count) / 1000,
            customers=sum_by(feeders.of_node, graph.padded(node_customers), count),
            meshed=sum_by(feeders.of_edge, looped, count) > 0,
        )
        table = self._frame(table, shapes)
        served = table["meshed"] & (table["customers"] > 0)
        if table["meshed"].any() and len(self.inputs.switches) and not self.inputs.switches["normally_open"].any():
            self.inputs.notes.warn(
                f"Feeders {some(table['id'][table['meshed']], 3)} have closed loops, and no switch is open. If the "
                "grid runs radially, the switches' positions are missing, and outages come out too few."
            )
        message = "It has a closed loop or two sources. If it runs radially, an open switch is missing from the data."
        self.inputs.problems.add(
            "closed_loop", table["id"][served], message, self.wiring.node_xy[feeders.head_node[served]]
        )
        return table


def _rows_of(cells: pd.Series, rows: Ints) -> pd.Series:
    """Row -1 is unknown."""
    values = cells.to_numpy() if isinstance(cells.dtype, np.dtype) else cells.array
    found = pd.api.extensions.take(values, rows, allow_fill=True)
    return slim(pd.Series(found, dtype=found.dtype, copy=False))


def _report_cover(inputs: NetworkInputs, unknown: Bools) -> None:
    if unknown.all():
        inputs.notes.warn(
            "The terrain model misses the network entirely, so no slope is used. Check its CRS and extent."
        )
    elif unknown.any():
        (inputs.notes.warn if unknown.mean() > 0.1 else inputs.notes.default)(
            f"{unknown.sum():,} of {len(unknown):,} supports ({unknown.mean():.0%}) lie outside "
            "the terrain model or on "
            "its gaps; their slope adds nothing to repair time."
        )


def _finish(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Our columns, then the user's under their own names (with `_input` added if we use that name), then geometry."""
    ours = [name for name in table if not name.startswith(OWN) and name != "geometry"]
    names = {name: name for name in ours}
    for name in table.columns[table.columns.str.startswith(OWN)]:
        names[name] = free_name(name.removeprefix(OWN), [*names.values(), "geometry"])
    columns = {new: slim(table[old]) for old, new in names.items()} | {"geometry": table.geometry}
    return gpd.GeoDataFrame(pd.DataFrame(columns, copy=False), geometry="geometry", copy=False)

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
import shapely

import gridres_geo as gg
from tests.grids import CRS, kinds, lines, points, random_layers, said

SOURCE = points((0, 0), id=["S"])


def build(*paths, sources=SOURCE, options=None, **columns):
    return gg.read_network(
        lines(*paths, **({"placement": "underground"} | columns)), sources=sources, **(options or {})
    )


def unsupplied(network):
    return sorted(set(network.spans["line_id"][network.spans["feeder"].isna()]))


def test_ends_within_the_snap_distance_join_and_are_reported():
    network = build([(0, 0), (100, 0)], [(100.3, 0), (200, 0)])
    assert unsupplied(network) == [] and kinds(network) == ["snapped"]


def test_a_wider_gap_is_an_island_and_a_near_miss_until_snap_is_raised():
    paths = [(0, 0), (100, 0)], [(103, 0), (200, 0)]
    network = build(*paths)
    assert unsupplied(network) == ["2"] and set(kinds(network)) == {"island", "near_miss"}
    assert "islands" in said(network, "warning")
    assert unsupplied(build(*paths, options={"snap_m": 4})) == []


def test_a_tee_splits_the_line_it_ends_on():
    network = build([(0, 0), (100, 0)], [(40, 0.3), (40, 50)])
    assert network.spans["length_m"].round(3).tolist() == [40, 60, 49.7]
    assert network.spans["distance_m"].round(3).tolist() == [40, 100, 89.7]
    assert kinds(network) == ["split"]


def test_a_line_may_end_on_itself():
    network = build([(0, 0), (100, 0), (100, 50), (50, 50), (50, 0)], placement="overhead")
    assert network.spans["on_loop"].tolist() == [False, True, True, True, True]


def test_lines_that_only_cross_stay_apart():
    assert unsupplied(build([(0, 0), (50, 0), (100, 0)], [(50, -500), (50, 0), (50, 500)])) == ["2"]


def test_voltages_join_only_at_a_substation():
    paths = [(0, 0), (100, 0)], [(100, 0), (200, 0)]
    network = build(*paths, voltage_kv=[115, 13.2])
    assert unsupplied(network) == ["2"] and "voltage_mismatch" in kinds(network)
    joined = build(*paths, voltage_kv=[115, 13.2], options={"substations": points((100, 0))})
    assert unsupplied(joined) == [] and kinds(joined) == []


def test_a_line_of_unknown_voltage_does_not_bridge_two():
    network = build([(0, 0), (100, 0)], [(100, 0), (200, 0)], [(100, 0), (100, 90)], voltage_kv=[13.2, 115, None])
    assert unsupplied(network) == ["2"]


def test_a_substation_takes_lines_that_end_in_or_near_it_and_reports_one_that_passes():
    yard = gpd.GeoDataFrame({"id": ["S"]}, geometry=[shapely.box(-20, -20, 20, 20)], crs=CRS)
    network = build([(10, 0), (300, 0)], [(-45, 0), (-300, 0)], [(5, -400), (5, 400)], sources=yard)
    assert unsupplied(network) == ["3"]
    assert {"joined_substation", "passes_over"} <= set(kinds(network))
    assert network.feeders["id"].tolist() == ["S-1", "S-2"]


def test_a_point_source_on_a_line_splits_it():
    network = build([(-100, 0), (300, 0)])
    assert network.feeders["length_km"].round(6).tolist() == [0.1, 0.3]


def test_a_source_far_from_every_line_is_refused():
    with pytest.raises(gg.InputError, match="no source lies within 30 m"):
        build([(500, 0), (900, 0)])


def test_parallel_circuits_stay_two_edges():
    network = build([(0, 0), (50, 0)], [(50, 0), (100, 0)], [(100, 0), (50, 0)])
    assert network.spans["on_loop"].tolist() == [False, True, True]
    assert kinds(network) == ["duplicate", "duplicate"]


def test_node_ids_decide_over_geometry():
    network = build(
        [(0, 0), (100, 0)], [(170, 0), (300, 0)], [(100, 0), (100, 90)],
        from_node=["a", "b", "x"], to_node=["b", "c", "y"], sources=pd.DataFrame({"node": ["a"]}),
    )  # fmt: skip
    assert unsupplied(network) == ["3"] and "gap" in kinds(network)


def test_a_line_drawn_against_its_node_ids_is_turned_round():
    frame = lines([(0, 0), (76, 0)], [(304, 0), (76, 0)], from_node=["a", "b"], to_node=["b", "c"])
    network = gg.read_network(frame, sources=pd.DataFrame({"node": ["a"]}))
    assert network.supports["distance_m"].to_numpy() == pytest.approx(network.supports.geometry.x.to_numpy())
    assert kinds(network) == []


def test_parts_of_a_line_with_node_ids_are_bridged():
    parts = shapely.MultiLineString([[(0, 0), (50, 0)], [(60, 0), (100, 0)], [(110, 0), (150, 0)]])
    frame = gpd.GeoDataFrame({"from_node": ["a"], "to_node": ["b"]}, geometry=[parts], crs=CRS)
    network = gg.read_network(frame, sources=pd.DataFrame({"node": ["a"]}), customers=pd.DataFrame({"node": ["b"]}))
    assert network.spans["customers_downstream"].tolist() == [1, 1, 1] and kinds(network) == ["multi_part"]


def test_an_open_switch_parts_two_feeders():
    options = {"switches": points((300, 0), normally_open=[True]), "customers": points((100, 5), (900, 5), (800, 5))}
    network = build(
        [(0, 0), (200, 0)], [(200, 0), (1000, 0)], sources=points((0, 0), (1000, 0), id=["A", "B"]), options=options
    )
    assert network.feeders[["id", "customers", "meshed"]].values.tolist() == [["A", 1, False], ["B", 2, False]]


def test_an_open_switch_that_strands_a_part_is_said_loudly():
    with pytest.warns(gg.GridresWarning, match="leave 1 of 2 spans without a source"):
        network = build([(0, 0), (100, 0)], options={"switches": points((30, 0), id=["SW"], normally_open=[True])})
    assert network.problems[["kind", "feature_id"]].values.tolist() == [["stranded_by_open_switch", "SW"]]


@pytest.mark.parametrize(("line_id", "cut_off"), [(None, ["2"]), ("1", ["1"])])
def test_a_switch_on_a_tee_opens_the_tap_unless_it_names_its_line(line_id, cut_off):
    switch = points((50, 0), normally_open=[True], line_id=[line_id])
    assert unsupplied(build([(0, 0), (100, 0)], [(50, 0), (50, 80)], options={"switches": switch})) == cut_off


def test_a_normally_open_line_closes_no_loop():
    network = build([(0, 0), (90, 0)], [(0, 0), (0, 90)], [(90, 0), (0, 90)], normally_open=[0, 0, 1])
    assert len(network.feeders) == 2 and not network.feeders["meshed"].any()
    assert network.summary["unsupplied_spans"] == 0


def test_customers_are_placed_by_geometry_node_or_key_and_none_is_lost():
    frame = lines([(0, 0), (100, 0)], [(100, 0), (200, 0)], from_node=["a", "b"], to_node=["b", "c"])
    customers = [
        points((10, 30), (90_000, 0), customers=[1, 16]),
        pd.DataFrame({"node": ["c", "a", "nowhere"], "customers": [2, 4, 32]}),
        pd.DataFrame({"key": ["T"], "customers": [8]}),
    ]
    network = gg.read_network(frame, sources=SOURCE, substations=points((200, 0), id=["T"]), customers=customers)
    assert network.spans["customers_downstream"].tolist() == [11, 10]
    assert (network.summary["customers"], network.summary["unsupplied_customers"]) == (63, 48)
    assert network.feeders["customers"].sum() == 15 and kinds(network) == ["unplaced_customer"] * 2


@pytest.mark.parametrize("seed", range(8))
def test_loops_distances_and_customers_downstream_agree_with_networkx(seed):
    network = gg.read_network(**random_layers(seed, nodes=10, loops=seed % 4))
    graph = nx.Graph(gg.to_networkx(network))
    source = next(node for node, is_source in graph.nodes(data="source") if is_source)
    distance = nx.single_source_dijkstra_path_length(graph, source, weight="length_m")
    assert dict(graph.nodes(data="distance_m")) == pytest.approx(distance)
    for a, b, span in graph.edges(data=True):
        cut_off = set(graph) - nx.node_connected_component(nx.restricted_view(graph, [], [(a, b)]), source)
        assert span["on_loop"] == (not cut_off)
        assert span["customers_downstream"] == sum(graph.nodes[node]["customers"] for node in cut_off)


def test_a_network_survives_networkx_and_back():
    layers = random_layers(3, nodes=9, loops=1)
    before = gg.read_network(**layers, switches=points(layers["lines"].geometry.iloc[-1].centroid, open=["yes"]))
    after = gg.from_networkx(gg.to_networkx(before))
    for key in ("customers_out", "repair_hours", "tmsr"):
        assert gg.assess_storm(after).summary[key] == pytest.approx(gg.assess_storm(before).summary[key])


def test_a_plain_networkx_graph_is_enough():
    graph = nx.path_graph(3)
    nx.set_node_attributes(
        graph, {node: {"x": 76.0 * node, "y": 0.0, "source": node == 0, "customers": node} for node in graph}
    )
    assert gg.from_networkx(graph, crs=CRS).spans["customers_downstream"].tolist() == [3, 2]

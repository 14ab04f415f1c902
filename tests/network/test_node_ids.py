"""Ids that the drawing belies give the network that the drawing alone would; sound ones still decide."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import gridres_geo as gg
from tests.grids import kinds, lines, points, said

SOURCE = points((0, 0), id=["S"])


def row(*x, y=0, **columns):
    return lines(*([(a, y), (b, y)] for a, b in pairwise(x)), **columns)


def fed(frames, at, **options):
    """The customers behind each span, outward, with one customer at each of these places."""
    network = gg.read_network(frames, sources=SOURCE, customers=points(*at), span_m=10_000, **options)
    return network.spans.sort_values("distance_m")["customers_downstream"].tolist(), network


@pytest.mark.parametrize("piece_m", [30, 300, 8000])
@pytest.mark.parametrize("turned", [False, True])
def test_pieces_that_all_name_the_ends_of_their_route(piece_m, turned):
    x = piece_m * np.arange(5)
    frame = row(*x, **{"from": "Alder", "to": "Birch"})
    if turned:
        frame.loc[[0, 2], "geometry"] = frame.geometry[[0, 2]].reverse()
    behind, network = fed(frame, [(k, 0) for k in x[1:]])
    assert behind == [4, 3, 2, 1] and not network.spans["on_loop"].any()


def test_a_route_still_starts_at_the_source_that_it_names():
    frame = row(0, 300, 600, 900, from_node="Alder", to_node="Birch")
    network = gg.read_network(frame, sources=pd.DataFrame({"node": ["Alder"]}))
    assert network.spans["distance_m"].max() == pytest.approx(900)


@pytest.mark.parametrize("null", ["0", "-1", "NULL", "Unknown", "NOT AVAILABLE", "-9999"])
@pytest.mark.parametrize("piece_m", [25, 500])
def test_marks_for_unknown_join_nothing(null, piece_m):
    x = piece_m * np.arange(6)
    frame = row(*x, from_node=["a", null, "c", null, "e"], to_node=[null, "c", null, "e", null])
    assert fed(frame, [(k, 0) for k in x[1:]])[0] == [5, 4, 3, 2, 1]


def test_switches_with_such_marks_are_placed_by_geometry():
    frame = row(0, 100, 200, 300, from_node=list("abc"), to_node=list("bcd"))
    switch = points((150, 0), from_node=["NULL"], to_node=["NULL"], normally_open=[True])
    assert fed(frame, [(300, 0)], switches=switch)[1].summary["unsupplied_customers"] == 1


def test_one_mistyped_id_makes_no_loop_unless_ids_are_to_decide():
    x = 200 * np.arange(31)
    frame = row(*x, from_node=range(30), to_node=range(1, 31))
    frame.loc[20, "to_node"] = 3
    behind, network = fed(frame, [(6000, 0)])
    assert behind == [1] * 30 and "id_not_believed" in kinds(network) and 'join="ids"' in said(network, "warning")
    assert fed(frame, [(6000, 0)], join="ids")[1].summary["unsupplied_customers"] == 1


def test_bus_zero_and_ends_across_a_yard_are_believed():
    frame = lines(
        [(0, 0), (9000, 0)], [(0, 150), (9000, 200)], [(9300, 0), (20_000, 0)], from_node=[0, 0, 1], to_node=[1, 1, 2]
    )
    behind, network = fed(frame, [(20_000, 0)])
    assert behind == [0, 0, 1] and "id_not_believed" not in kinds(network)


@pytest.mark.parametrize("piece_m", [40, 400])
@pytest.mark.parametrize("second", [(1, 2, 3), (7, 8, 9)])
def test_layers_that_number_their_own_nodes_join_where_they_touch(piece_m, second):
    x = piece_m * np.arange(6)
    overhead = row(*x[:4], from_node=[1, 2, 3], to_node=[2, 3, 4])
    cable = row(*x[3:], from_node=second[:2], to_node=second[1:], placement="ug")
    assert fed([overhead, cable], [(k, 0) for k in x[1:]])[0] == [5, 4, 3, 2, 1]


def test_layers_stay_apart_at_an_open_switch_and_on_shared_poles():
    first = row(0, 100, 200, from_node=["a", "b"], to_node=["b", "c"])
    onward = row(200, 300, from_node=["x"], to_node=["y"])
    switch = pd.DataFrame({"from_node": ["c"], "to_node": ["x"], "normally_open": [True]})
    assert fed([first, onward], [(300, 0)], switches=switch)[1].summary["unsupplied_customers"] == 1
    below = row(100, 200, 300, from_node=["x", "y"], to_node=["y", "z"])
    assert fed([first, below], [(300, 0)])[1].summary["unsupplied_spans"] == 2


@pytest.mark.parametrize("pair", [("bus0", "bus1"), ("source", "target"), ("fbus", "tbus"), ("u", "v")])
def test_names_for_the_two_ends(pair):
    nodes = points((0, 0), (70, 0), (140, 0), name=list("abc"))
    table = pd.DataFrame({pair[0]: ["a", "b"], pair[1]: ["b", "c"]})
    assert fed({"data": table, "via": nodes}, [(140, 0)])[0] == [1, 1]


def test_branches_take_their_buses_voltages_and_transformers_have_no_poles():
    buses = points((0, 0), (700, 0), (800, 0), (1300, 0), name=list("abcd"), BaseKV=[230, 230, 138, 138])
    table = pd.DataFrame({"from_bus": list("abc"), "to_bus": list("bcd")})
    network = gg.read_network({"data": table, "via": buses}, sources=SOURCE)
    assert network.spans["voltage_kv"].tolist() == [230, 230, 230, 138, 138] and set(network.supports["kind"]) == {
        "tower"
    }
    assert network.lines["placement"].tolist() == ["overhead", "underground", "overhead"]


def test_a_source_drawn_far_from_its_node_is_doubted():
    frame = row(0, 3000, 6000, from_node=[1, 2], to_node=[2, 3])
    network = gg.read_network(frame, sources=points((0, 0), node=[3]))
    assert "far_node" in kinds(network) and "6.0 km" in said(network, "warning")

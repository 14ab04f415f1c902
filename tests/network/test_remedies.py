"""Each setting that a message offers is tried, and must do what the message says."""

import re

import pandas as pd
import pytest

import gridres_geo as gg
from tests.grids import lines, points, said

SOURCE = points((0, 0), id=["S"])
MAIN = [(0, 0), (2000, 0)]


def offered(text):
    ((key, value),) = re.findall(r"(?:Setting|set) `(\w+)=(\S+?)`", text)
    return {key: value.strip('"') if '"' in value else float(value)}


@pytest.mark.parametrize("gap_m", [1.4, 12, 70, 430])
@pytest.mark.parametrize("onto_the_middle", [False, True])
def test_the_snap_that_joins_an_island(gap_m, onto_the_middle):
    other = [(1000, gap_m), (1000, 3000)] if onto_the_middle else [(2000 + gap_m, 0), (5000, 0)]
    setting = offered(said(gg.read_network(lines(MAIN, other), sources=SOURCE), "warning"))
    assert gap_m < setting["snap_m"] <= 1.1 * gap_m + 1
    assert gg.read_network(lines(MAIN, other), sources=SOURCE, **setting).summary["unsupplied_spans"] == 0


def test_islands_in_a_row_need_the_widest_gap():
    frame = lines(MAIN, [(2020, 0), (3000, 0)], [(3004, 0), (9000, 0)])
    assert offered(said(gg.read_network(frame, sources=SOURCE), "warning")) == {"snap_m": 21}


def test_no_snap_is_offered_where_none_would_help():
    onward = [(2000, 0), (4000, 0)]
    for frame, remedy in (
        (lines(MAIN, onward, voltage_kv=[11, 33]), "another voltage"),
        (lines(MAIN, [(9000, 0), (9900, 0)]), "far from the rest"),
        (lines(MAIN, onward, from_node=["a", "x"], to_node=["b", "y"]), "node ids differ"),
    ):
        text = said(gg.read_network(frame, sources=SOURCE), "warning")
        assert remedy in text and "snap" not in text
    assert gg.read_network(frame, sources=SOURCE, **offered(text)).summary["unsupplied_spans"] == 0


@pytest.mark.parametrize(
    ("layers", "holds"),
    [
        ({"sources": points((0, 0), (2090, 40))}, lambda network: network.feeders["meshed"].all()),
        ({"transformers": points((700, 85))}, lambda network: network.substations["distance_m"].notna().all()),
        ({"supports": points((300, 7), (900, 11))}, lambda network: (~network.supports["inferred"]).sum() == 2),
        ({"customers": points((900, 3100))}, lambda network: network.summary["unsupplied_customers"] == 0),
        ({"switches": points((900, 9), kind=["fuse"])}, lambda network: len(network.protection_zones) == 2),
    ],
)
def test_the_distance_that_takes_in_points(layers, holds):
    layers = {"sources": SOURCE} | layers
    before = gg.read_network(lines(MAIN), **layers)
    assert not holds(before) and holds(gg.read_network(lines(MAIN), **layers, **offered(said(before, "warning"))))


def test_the_distance_that_takes_in_the_only_source_or_a_stray():
    with pytest.raises(gg.InputError) as refused:
        gg.read_network(lines(MAIN), sources=points((-140, 0)))
    assert len(gg.read_network(lines(MAIN), sources=points((-140, 0)), **offered(str(refused.value))).feeders) == 1
    frame = lines(*([(x, 0), (x + 50, 0)] for x in [*range(0, 1000, 50), 900_000]))
    assert len(gg.read_network(frame, **offered(said(gg.read_network(frame), "warning"))).lines) == 21


def test_only_what_needs_a_person_is_counted():
    untidy = lines(MAIN, [(2000.4, 0), (2500, 0)], [(500, 0.3), (500, 400)], [(900, 0), (900, 300), (506, 300)])
    network = gg.read_network(untidy, sources=SOURCE, supports=points((100, 0), (100, 0.1), (200, 0), (50, 500)))
    assert network.summary["problems"] == 0 and network.summary["routine_repairs"] == len(network.problems) >= 6
    cut = pd.concat([untidy, lines([(2505, 0), (2900, 0)])])
    result = gg.check_network(gg.read_network(cut, sources=SOURCE, customers=points((2900, 0), customers=[40])))
    needy = result.network.problems.query("severity != 'routine'")
    assert set(zip(needy["kind"], needy["severity"], strict=True)) == {("island", "serious"), ("near_miss", "doubt")}
    assert ("Customers without supply", 40) in [(figure.label, figure.value) for figure in result._content().figures]

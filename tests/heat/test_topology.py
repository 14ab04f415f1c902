from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gridres_geo as gg
from gridres_geo.network.branches import find_branches
from gridres_geo.network.sections import find_sections
from tests.heat.grids import cables, places


def random_grid(seed):
    """Parallel branches, self-loops, rings, spurs, islands and up to three sources."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(2, 7))
    ends = rng.integers(0, nodes, (rng.integers(1, nodes + 4), 2)).tolist()
    for _ in range(rng.integers(0, 7)):
        row = rng.integers(len(ends))
        if rng.random() < 0.7:
            ends.append([nodes, ends[row][1]])
            ends[row][1] = nodes
        else:
            ends.append([ends[row][0], nodes])
        nodes += 1
    source = np.isin(np.arange(nodes), rng.integers(0, nodes, rng.integers(1, 4)))
    return np.array(ends), source, rng.integers(0, 4, nodes) * rng.integers(1, 100, nodes) * 1.0


def cut_off(ends, source, *failed):
    """The nodes without a path to a source."""
    graph = nx.MultiGraph([tuple(pair) for edge, pair in enumerate(ends) if edge not in failed])
    graph.add_edges_from(("grid", node) for node in np.flatnonzero(source))
    return set(range(len(source))) - nx.node_connected_component(graph, "grid")


def brute_cuts(ends, source):
    dark = cut_off(ends, source)
    live = [edge for edge, (a, _) in enumerate(ends) if a not in dark]
    singles = {edge: lost for edge in live if (lost := cut_off(ends, source, edge) - dark)}
    rest = [edge for edge in live if edge not in singles]
    return (
        live,
        singles,
        {pair: lost for pair in combinations(rest, 2) if (lost := cut_off(ends, source, *pair) - dark)},
    )


def brute_sections(ends, source, customers, live, singles):
    """The paper's way: fold leaves one at a time, then join branches at each node that has just two."""
    graph, load = nx.MultiGraph(), customers.copy()
    graph.add_edges_from((*ends[edge], edge, {}) for edge in live if ends[edge][0] != ends[edge][1])
    spurs = set()
    while leaves := [node for node, degree in graph.degree if degree == 1 and not source[node]]:
        [(_, parent, edge)] = graph.edges(leaves[0], keys=True)
        load[parent] += load[leaves[0]]
        graph.remove_node(leaves[0])
        spurs.add(edge)
    joined = nx.Graph()
    joined.add_nodes_from(edge for *_, edge in graph.edges(keys=True) if edge not in singles)
    inner = {node for node, degree in graph.degree if degree == 2 and not source[node]}
    for node in inner:
        pair = [edge for *_, edge in graph.edges(node, keys=True)]
        if pair[0] not in singles:
            joined.add_edge(*pair)
    sections = {}
    for edges in nx.connected_components(joined):
        nodes = set(ends[list(edges)].ravel())
        served = sum(load[node] for node in nodes & inner)
        idle = served == 0 if customers.any() else len(edges) == 1
        if not (idle and all(source[node] for node in nodes - inner)):
            sections[frozenset(edges)] = served
    return sections, spurs


def test_sections_and_cuts_equal_a_brute_force_search():
    met = dict.fromkeys(["section", "spur", "bridge", "link", "unsupplied", "across"], 0)
    for seed in range(400):
        ends, source, customers = random_grid(seed)
        live, singles, pairs = brute_cuts(ends, source)
        expected, spurs = brute_sections(ends, source, customers, live, singles)
        found = find_sections(ends, source, customers)
        cuts, section = found.cuts, found.of_branch

        assert {frozenset(np.flatnonzero(section == n)): found.customers[n] for n in range(len(found))} == expected, (
            seed
        )
        assert list(np.flatnonzero(cuts.supplied)) == live
        assert set(np.flatnonzero(cuts.spur)) == spurs
        assert {e: cuts.position[e] for e in np.flatnonzero(cuts.bridge)} == {
            edge: customers[list(lost)].sum() for edge, lost in singles.items()
        }
        assert {
            (a, b): abs(cuts.position[a] - cuts.position[b])
            for a, b in combinations(range(len(ends)), 2)
            if cuts.series[a] == cuts.series[b] >= 0
        } == {pair: customers[list(lost)].sum() for pair, lost in pairs.items()}, seed
        across = {pair for pair in pairs if section[pair[0]] != section[pair[1]]}
        listed = found.pairs_across(np.zeros(len(ends)), 10**6)
        assert sorted(map(tuple, np.sort(listed, axis=1))) == sorted(across)
        assert found.pair_counts()[1] == len(across)
        for role in [*found.roles, *["across"] * len(across)]:
            met[role] += 1
    assert min(met.values()) > 50, met


def test_a_ring_of_100_000_branches_needs_no_recursion():
    nodes = np.arange(100_000)
    found = find_sections(np.column_stack([nodes, np.roll(nodes, 1)]), nodes == 0, np.ones(len(nodes)))
    assert (found.sizes.tolist(), found.customers.tolist()) == ([100_000], [99_999])
    assert found.pair_counts() == (100_000 * 99_999 // 2, 0)


PIECES = [[(0, 0), (300, 0)], [(700, 0), (300, 0)], [(700, 0), (1000, 0)], [(1000, 0), (1000, 800), (0, 800), (0, 0)]]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 0, 1]])
def test_pieces_between_substations_are_one_branch(order):
    network = gg.read_network(
        cables(PIECES).iloc[order],
        sources=places([(0, 0)], id=["A"]),
        substations=places([(1000, 0), (500, 800)], id=["K1", "K2"]),
        switches=places([(500, 0)], normally_open=[True]),
    )
    branches = find_branches(network)
    ends = {name: set(branches.bus_name[pair]) for name, pair in zip(branches.ids, branches.ends, strict=True)}
    assert ends == {"L1+2": {"A", "K1"}, "L4/b1": {"K1", "K2"}, "L4/b2": {"K2", "A"}} or ends == {
        "L1+2": {"A", "K1"},
        "L4/b1": {"K2", "A"},
        "L4/b2": {"K1", "K2"},
    }
    assert branches.length_m == pytest.approx([1000, 1300, 1300], rel=1e-3)
    assert len(branches.joints) == 2


def test_without_substations_each_line_is_a_branch():
    network = gg.read_network(cables(PIECES), sources=places([(0, 0)]))
    assert list(find_branches(network).ids) == ["L1", "L2", "L3", "L4"]


def test_customers_end_a_branch():
    network = gg.read_network(
        cables(PIECES), sources=places([(0, 0)]), substations=places([(1000, 0)]), customers=places([(300, 5)])
    )
    assert list(find_branches(network).ids) == ["L1", "L2+1", "L4"]

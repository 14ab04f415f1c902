"""The shapes of spans, feeders and zones; and blank columns, which are held as one value."""

import numpy as np
import pytest
import shapely

import gridres_geo as gg
from tests.grids import random_layers


@pytest.mark.parametrize("seed", range(6))
def test_feeders_and_zones_are_their_spans_and_nothing_else(seed):
    network = gg.read_network(**random_layers(seed, 20, seed % 3))
    for table, column in ((network.feeders, "feeder"), (network.protection_zones, "protection_zone")):
        for name, shape in zip(table["id"], table.geometry, strict=True):
            own = network.spans.geometry[network.spans[column] == name].to_numpy()
            assert steps(shapely.get_parts(shape)) == steps(own)
    assert shapely.get_num_geometries(network.feeders.geometry).sum() < len(network.spans)
    starts = network.spans.geometry.interpolate(0).to_crs(4326).get_coordinates()
    nodes = network.graph.node_lonlat[network.graph.edge_nodes[: len(starts)]]
    assert not np.linalg.norm(nodes - starts.to_numpy()[:, None], axis=2).argmin(axis=1).any()


def steps(lines):
    return sorted(sorted(pair) for line in lines for pair in zip(line.coords[:-1], line.coords[1:], strict=True))


def test_a_blank_column_takes_no_memory_yet_any_of_its_cells_can_be_edited():
    network = gg.read_network(**random_layers(1, given=False))
    result = gg.assess_storm(network, category=1, scenarios=2, sweep="no")
    assert network._as_built.supports["rated_load_kn"].to_numpy().strides == (0,)
    for table in (result.supports, network.supports):
        table.loc[1, "rated_load_kn"] = 5.0
        assert table["rated_load_kn"].count() == 1
    assert not network._as_built.supports["rated_load_kn"].count()
    for table in (*result._tables().values(), *network._tables().values()):
        for column in range(table.shape[1] * (len(table) > 1)):
            table.iloc[0, column] = table.iloc[1, column]
            assert str(table.iloc[0, column]) == str(table.iloc[1, column])

"""Snap, split and link 100,000 segments with a tenth as many points, against snkit.

python benchmarks/bench_topology.py [SEGMENTS]

The segments are a street lattice of cables, and the points substations 0.3 m off them. Each side runs in a new process
and is timed from GeoDataFrames in memory to a linked network. Ours is the median of five runs.
"""

import json
import subprocess
import sys
import time

import geopandas as gpd
import numpy as np
import shapely


def inputs(segments):
    side, rng = round((segments / 2) ** 0.5) + 1, np.random.default_rng(0)
    grid = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1) * 100.0 + [500_000, 0]
    ends = np.concatenate(
        [np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in ((grid[:, :-1], grid[:, 1:]), (grid[:-1], grid[1:]))]
    )
    start, finish = ends[rng.choice(len(ends), segments // 10, replace=False)].transpose(1, 0, 2)
    xy = start + (finish - start) * rng.integers(20, 80, (len(start), 1)) / 100 + (finish - start)[:, ::-1] * 0.003
    lines = gpd.GeoDataFrame({"placement": ["underground"] * len(ends)}, geometry=shapely.linestrings(ends), crs=32631)
    return lines, gpd.GeoDataFrame(geometry=shapely.points(xy), crs=32631)


def ours():
    from gridres_geo import read_network

    def work(lines, points):
        network = read_network(lines, substations=points)
        return network.graph.edge_nodes, network.spans.length

    return work


def theirs():
    from snkit import network as sn

    def work(lines, points):
        network = sn.snap_nodes(sn.Network(nodes=points, edges=lines), threshold=1.0)
        network = sn.add_topology(sn.add_ids(sn.add_endpoints(sn.split_edges_at_nodes(network))))
        return network.edges[["from_id", "to_id"]].to_numpy(str), network.edges.length

    return work


def one_side(name, segments):
    work, layers = {"ours": ours, "theirs": theirs}[name](), inputs(segments)
    start, cpu = time.perf_counter(), time.process_time()
    ends, lengths = work(*layers)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    degrees = np.bincount(np.unique(ends, return_counts=True)[1]).tolist()
    found = [len(ends), degrees, round(float((lengths**2).mean()), 1)]
    print(json.dumps({"seconds": seconds, "cpu": cpu, "found": found}))


def main(segments):
    from peers import peer_python

    def run(python, name):
        done = subprocess.run([python, "-W", "ignore", __file__, str(segments), name], capture_output=True, check=True)
        return json.loads(done.stdout.splitlines()[-1])

    peer = run(peer_python("snkit", ["snkit==1.9.0", "networkx"]), "theirs")
    mine = sorted((run(sys.executable, "ours") for _ in range(5)), key=lambda result: result["seconds"])[2]
    assert mine["found"] == peer["found"], (mine, peer)  # Edges, nodes of each degree, and mean squared length.
    for key in ("seconds", "cpu"):
        print(
            f"| {segments:,} segments, {key} | {mine[key]:.2f} | snkit {peer[key]:.0f} | x{peer[key] / mine[key]:.0f} |"
        )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    one_side(sys.argv[2], count) if sys.argv[2:] else main(count)

"""Small synthetic grids, in metres from a point on the central meridian of a UTM zone."""

import geopandas as gpd
import numpy as np
import shapely

import gridres_geo as gg

CRS = "+proj=tmerc +lon_0=-57 +lat_0=19 +k=1 +datum=WGS84 +units=m"


def _frame(shapes, columns):
    return gpd.GeoDataFrame(columns, index=range(len(shapes)), geometry=shapes, crs=CRS)


def lines(*paths, **columns):
    return _frame([shapely.LineString(path) for path in paths], columns)


def points(*places, **columns):
    return _frame([shapely.Point(place) for place in places], columns)


def kinds(network):
    return sorted(network.problems["kind"])


def said(holder, kind):
    return " ".join(holder.notes.texts(kind))


def chain(units=95, customers=400, p_span=None, p_pole=None, **poles):
    """The feeder of Sharma & Chen."""
    x = 76.2 * np.arange(1, units + 1)
    supports = points(*((k, 0) for k in x), customers=np.full(units, customers / units), p_fail=p_pole, **poles)
    return gg.read_network(lines([(0, 0), (x[-1], 0)], p_fail=[p_span]), sources=points((0, 0)), supports=supports)


def random_layers(seed, nodes=8, loops=0, given=True):
    """A random tree of one-span lines from a source at node 0, with `loops` more lines."""
    rng = np.random.default_rng(seed)
    angle = 2 * np.pi * (rng.permutation(nodes) + rng.uniform(0, 0.3, nodes)) / nodes
    xy = 100 * np.column_stack([np.cos(angle), np.sin(angle)])  # On a circle, so that no line passes a third node.
    edges = [(int(rng.integers(v)), v) for v in range(1, nodes)]
    spare = [(a, b) for b in range(nodes) for a in range(b) if (a, b) not in edges]
    edges += [spare[i] for i in rng.permutation(len(spare))[:loops]]
    layers = {
        "lines": lines(*(xy[list(edge)] for edge in edges), id=[f"{a}-{b}" for a, b in edges]),
        "sources": points(xy[0], id=["0"]),
        "supports": points(
            *xy[1:],
            id=[str(v) for v in range(1, nodes)],
            customers=rng.integers(1, 20, nodes - 1),
            age_years=rng.integers(0, 70, nodes - 1),
        ),
    }
    for frame in layers.values() if given else ():
        frame["p_fail"] = rng.uniform(0, 0.4, len(frame))
    return layers

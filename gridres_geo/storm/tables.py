"""The tables and figures that one storm and a catalogue both give."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, Ints, sum_by
from gridres_geo.core.notes import Notes
from gridres_geo.io.columns import add_columns
from gridres_geo.network.areas import find_areas
from gridres_geo.network.assets import Members, asset_slices
from gridres_geo.network.model import Network
from gridres_geo.outage.waits import Waits
from gridres_geo.storm.model import Expected, StormModel


def shared_out(of: Members, by_asset: Floats, count: int) -> Floats:
    """The sum over each line or feeder. A support in several counts equally in each."""
    return sum_by(of.group, of.share * by_asset[of.asset], count)


def layer_tables(
    network: Network,
    model: StormModel,
    expected: Expected,
    hazard: dict[str, Floats],
    chance: Callable[[Floats], Floats] = np.asarray,
) -> dict[str, Any]:
    """`hazard` holds columns by asset, and `chance` turns an expected number of events into the chance of any."""
    graph, reached, slices = network.graph, network.tree.reached, asset_slices(network)
    supplied = reached[graph.support_node], graph.span_feeder >= 0, reached[graph.substation_node]
    tables = {}
    for (layer, rows), has_supply in zip(slices.items(), supplied, strict=True):
        tables[layer] = add_columns(
            getattr(network, layer),
            **{name: values[rows] for name, values in hazard.items()},
            p_fail=chance(expected.asset_p_fail[rows]),
            p_outage=np.where(has_supply, chance(expected.asset_p_outage[rows]), np.nan),
            p_interrupted=np.where(has_supply, chance(expected.asset_p_interrupted[rows]), np.nan),
            repair_hours=expected.asset_hours[rows],
            rte_days=expected.asset_crew_days[rows],
        )
    tables["spans"] = add_columns(tables["spans"], p_down=chance(expected.span_p_down))
    tables["lines"] = add_columns(
        network.lines,
        p_fail=chance(expected.line_p_fail),
        repair_hours=shared_out(model.lines, expected.asset_hours, len(network.lines)),
        rte_days=shared_out(model.lines, expected.asset_crew_days, len(network.lines)),
    )
    loads, of_feeder, feeders = model.loads, model.feeder_lines.members, len(network.feeders)
    broken_by_feeder, broken_by_area = {}, {}
    for layer in ("supports", "spans"):
        failures = np.zeros(len(expected.asset_p_fail))
        failures[slices[layer]] = expected.asset_p_fail[slices[layer]]
        area = find_areas(network.areas, getattr(network, layer))[0]
        broken_by_feeder[f"{layer}_failed"] = shared_out(of_feeder, failures, feeders)
        broken_by_area[f"{layer}_failed"] = sum_by(area, failures[slices[layer]], len(network.areas))
    tables["feeders"] = add_columns(
        network.feeders,
        **_of_customers(expected, loads.cell_feeder, feeders),
        **broken_by_feeder,
        p_fail=chance(expected.feeder_p_fail),
        repair_hours=shared_out(of_feeder, expected.asset_hours, feeders),
    )
    by_area = _of_customers(expected, loads.cell_area, len(network.areas))
    tables["areas"] = add_columns(network.areas, **by_area, **broken_by_area)
    tables["types"] = pd.DataFrame(model.pools, columns=["type", "mode"]).assign(
        assets=np.bincount(model.pool, minlength=len(model.pools)),
        failures=expected.pool_failures,
        crew_days=expected.pool_crew_days,
        rte_days=expected.pool_rte_days,
    )
    return tables


def _of_customers(expected: Expected, group_of_cell: Ints, groups: int) -> dict[str, Floats]:
    return {
        "customers_interrupted": sum_by(group_of_cell, expected.cell_interrupted, groups),
        "customers_out": sum_by(group_of_cell, expected.cell_out, groups),
        **Waits.from_bins(expected.cell_waits).figures(group_of_cell, groups),
    }


def overall(expected: Expected) -> dict[str, float]:
    """Who loses power and for how long, on the whole network."""
    figures = _of_customers(expected, np.zeros(len(expected.cell_out), dtype=np.int64), 1)
    return {name: float(values[0]) for name, values in figures.items()}


def summarise(
    network: Network, model: StormModel, expected: Expected, notes: Notes, **of_customers: float | None
) -> dict[str, Any]:
    """`of_customers` are further figures that mean nothing without customers."""
    if len(network.feeders) and not model.served:
        notes.warn("No customers are on any feeder, so there are no customers out or resilience. Give --customers.")
    figures = overall(expected) | of_customers
    failures = {layer: expected.asset_p_fail[rows] for layer, rows in asset_slices(network).items()}
    is_transformer = network.substations["kind"].eq("transformer").to_numpy()
    failures["transformers"] = failures["substations"][is_transformer]
    failures["substations"] = failures["substations"][~is_transformer]
    return {
        **(figures if model.served else dict.fromkeys(figures)),
        "repair_hours": float(shared_out(model.lines, expected.asset_hours, len(network.lines)).sum()),
        "failures": {layer: float(values.sum()) for layer, values in failures.items()},
    }

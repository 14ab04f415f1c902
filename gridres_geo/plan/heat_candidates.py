"""Measures against heat waves: new cables and ties. The loss is the heat model's own."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, best_by, sum_by
from gridres_geo.core.notes import Notes
from gridres_geo.heat.branch_rates import as_new
from gridres_geo.heat.options import HeatOptions
from gridres_geo.heat.risk import HeatGrid
from gridres_geo.network.branches import branch_shapes
from gridres_geo.network.model import Network
from gridres_geo.plan.candidates import HARDEN, Items, State, chosen, prices
from gridres_geo.plan.layout import weighted_customers
from gridres_geo.plan.options import PlanOptions
from gridres_geo.plan.ties import find_ties, rate_ties, tie_cost


class HeatCandidates:
    """Items are the cables, then the ties. A cable is a branch that is mostly underground."""

    def __init__(self, network: Network, grid: HeatGrid, options: HeatOptions, plan: PlanOptions, notes: Notes) -> None:
        self._network, self._hours, branches = network, plan.cut_off_hours or 1.0, grid.branches
        self._counted = replace(grid, in_hours=plan.cut_off_hours is None)
        weighted = sum_by(branches.node_bus, weighted_customers(network), len(branches.bus_source))
        grid = HeatGrid.of(replace(branches, bus_customers=weighted), grid.rates, grid.factors, grid.climate)
        self._grid = grid = replace(grid, in_hours=self._counted.in_hours)
        self.cells = 4 * len(branches)
        cable = branches.cable_m > branches.length_m / 2
        if not cable.any():
            notes.warn("No branch is underground, so there is no cable to replace. Check the placement column.")
        self._cable, self._ties = np.flatnonzero(cable), find_ties(network, grid, cable, plan, notes)
        km = branches.length_m[cable] / 1000
        self._new_rates = as_new(grid.rates[cable], km, options.new_rate_per_km)
        self._tie_rates = options.new_rate_per_km * self._ties.length_m / 1000
        self._with_ties = lru_cache(8)(self._lay_ties)
        tie_price = tie_cost(self._ties.length_m, plan)
        self._tie_gain, self._relief = rate_ties(grid, self._ties, self._tie_rates, tie_price)

        ties = len(tie_price)
        price = np.tile([0.0, np.inf, np.inf], (len(km) + ties, 1))
        price[:, HARDEN] = np.append(
            prices(plan, "replace_cable", km * plan.cable_cost_per_km), prices(plan, "add_tie", tie_price)
        )
        price[np.append(self._new_rates >= grid.rates[cable], self._tie_gain <= 0), HARDEN] = np.inf
        age_years = np.full(len(branches), np.nan)
        np.fmax.at(age_years, branches.pieces[:, 0], network.lines["age_years"].to_numpy(float)[branches.pieces[:, 1]])
        self.undated = int(np.isnan(age_years[cable]).sum())
        self.items = Items(
            price,
            np.array(["replace_cable"] * len(km) + ["add_tie"] * ties, dtype=object),
            np.zeros(len(price), dtype=np.int64),
            np.arange(len(price)),
            np.append(np.nan_to_num(age_years[cable]), np.full(ties, np.nan)),
            np.append(grid.risk().failures[cable], np.full(ties, np.nan)),
        )

    def _lay_ties(self, laid: tuple[int, ...], weighted: bool) -> HeatGrid:
        grid = self._grid if weighted else self._counted
        return grid.with_ties(self._ties.buses[list(laid)], self._tie_rates[list(laid)])

    def _changed(self, state: State, weighted: bool = True) -> HeatGrid:
        grid = self._with_ties(tuple(np.flatnonzero(state[len(self._cable) :]).tolist()), weighted)
        rates, renewed = grid.rates.copy(), state[: len(self._cable)] > 0
        rates[self._cable[renewed]] = self._new_rates[renewed]
        return grid.with_rates(rates)

    def customer_hours(self, state: State, weighted: bool) -> float:
        return self._hours * sum(self._changed(state, weighted).risk().cut_off)

    def loss(self, state: State) -> Floats:
        return np.array([self.customer_hours(state, weighted=True)])

    def costs(self, state: State) -> Floats:
        return chosen(self.items.price, state)

    def tidy(self, state: State) -> State:
        return state

    def changes(self, state: State) -> tuple[Floats, Floats]:
        """The loss is all but linear in each rate. A tie's gain shrinks with the rates of the cables it relieves."""
        grid, old, cable = self._changed(state), self._grid.rates, self._cable
        rates = np.maximum(grid.rates, 1e-9)
        per_rate = (grid.with_rates(rates).risk().at_stake / rates)[cable]
        left = self._relief @ (rates[: len(old)] / np.maximum(old, 1e-9))
        loss = np.zeros((len(state), 3))
        loss[:, HARDEN] = -self._hours * np.append(
            per_rate * (old[cable] - self._new_rates), self._tie_gain * left**1.5
        )
        return loss - chosen(loss, state)[:, None], self.items.price - self.costs(state)[:, None]

    def works(self, state: State) -> pd.DataFrame:
        network, branches, ties, cable = self._network, self._grid.branches, self._ties, self._cable
        feeders = network.spans["feeder"].to_numpy(object)[best_by(branches.of_span, network.graph.span_feeder < 0)]
        columns = {
            "item": np.arange(len(state)),
            "id": np.append(branches.ids[cable], ties.ids),
            "asset": ["cable"] * len(cable) + ["tie"] * len(ties.ids),
            "feeder": pd.Series(np.append(feeders[cable], np.full(len(ties.ids), None)), dtype=object),
            "length_km": np.append(branches.length_m[cable], ties.length_m) / 1000,
            "cost": self.costs(state),
            "geometry": np.append(branch_shapes(network, branches)[cable], ties.shapes),
        }
        return pd.DataFrame(columns)[state > 0]

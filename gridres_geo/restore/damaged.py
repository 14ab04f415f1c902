"""The outage model, held to one list of damage.

With n jobs, *task* j repairs job j and task n + j cuts it clear. Further tasks are the other crews' shares of repairs
that several may work on.
"""

from collections.abc import Iterator
from functools import cached_property
from math import inf

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Bools, Floats, Ints, expand
from gridres_geo.network.assets import asset_count, asset_slices
from gridres_geo.network.model import Network
from gridres_geo.outage.ahead import wait_for_clock
from gridres_geo.outage.islands import REMOTE_TIE, Comeback, come_back, split
from gridres_geo.outage.model import OutageModel
from gridres_geo.outage.options import ClockOptions
from gridres_geo.outage.priority import Priority, prioritise

_REGROWTH_WORK = 400_000  # Links visited over all the rounds of choosing paths afresh.
_MOST_ROUNDS = 40


class DamagedGrid:
    def __init__(self, network: Network, jobs: pd.DataFrame, options: ClockOptions) -> None:
        self.network, self.model, self.jobs = network, OutageModel(network, options), len(jobs)
        self._tie_hours = float(options.first_tie_hours)
        self.asset, self.asset_job = _assets(network, jobs)
        wait_for_clock()
        self.islands = split(self.model.layout, self.asset, self.asset_job)
        self._loaded = np.flatnonzero(self.islands.weight)
        failed = np.zeros(asset_count(network), dtype=np.uint64)
        failed[self.asset] = 1
        self.node_out, self.node_interrupted = (
            (nodes & np.uint64(1)).astype(bool) for nodes in self.model.dark(failed)
        )

    @property
    def customers_out(self) -> float:
        return float(self.model.loads.customers @ self.node_out[self.model.loads.node])

    @cached_property
    def is_fault(self) -> Bools:
        """By job: whether it holds a device open."""
        return np.isin(np.arange(self.jobs), self.islands.fault_job)

    def times(self, task_job: Ints, finish: Floats) -> tuple[Floats, Floats]:
        """When each job is repaired, and cut clear."""
        repaired = finish[: self.jobs]
        if len(finish) > 2 * self.jobs:
            repaired = repaired.copy()
            np.maximum.at(repaired, task_job[2 * self.jobs :], finish[2 * self.jobs :])
        return repaired, finish[self.jobs : 2 * self.jobs]

    def back(self, repaired: Floats, cleared: Floats, ties: bool = True) -> Comeback:
        return come_back(self.islands, repaired, cleared, self._tie_hours if ties else inf)

    def cost(self, repaired: Floats, cleared: Floats) -> float:
        """Weighted customer-hours."""
        return float(self.back(repaired, cleared).hours[self._loaded] @ self.islands.weight[self._loaded])

    def priorities(self, hours: Floats, crews: int) -> Iterator[Priority]:
        """The outage model's order; and with loops or ties, one for each of two more ways to choose the paths."""
        yield prioritise(self.islands, hours, crews, self._tie_hours)
        links = len(self.islands.link_kind)
        if links >= len(self.islands.weight):
            yield self._regrown(hours, crews, min(_MOST_ROUNDS, max(2, _REGROWTH_WORK // links)))
            if self._tie_hours < inf and (self.islands.link_kind >= REMOTE_TIE).any():
                yield prioritise(self.islands, hours, crews, inf)

    def _regrown(self, hours: Floats, crews: int, rounds: int) -> Priority:
        """Each round takes the paths that need the least further work, and settles the next share of the order."""
        left, rates = hours.copy(), dict[int, float]()
        for turn in range(1, rounds + 1):
            settled, previous = len(rates), inf
            found = prioritise(self.islands, left, crews, self._tie_hours)
            for task, rate in zip(found.order.tolist(), found.rate.tolist(), strict=True):
                if task in rates:
                    continue
                if rate == 0 or (rate != previous and len(rates) > settled and len(rates) >= self.jobs * turn / rounds):
                    break
                rates[task] = previous = rate
            if len(rates) == settled:
                break
            left[list(rates)] = 0
        order = [*rates, *(job for job in range(self.jobs) if job not in rates)]
        return Priority(np.array(order, dtype=np.int64), np.minimum.accumulate([rates.get(t, 0.0) for t in order]))


def _assets(network: Network, jobs: pd.DataFrame) -> tuple[Ints, Ints]:
    """Each damaged asset and its job, in the order of the assets. A line is all its spans."""
    starts = {layer[:-1]: rows.start for layer, rows in asset_slices(network).items()}
    first, count = jobs["row"].to_numpy(np.int64, copy=True), np.ones(len(jobs), dtype=np.int64)
    is_line = jobs["asset"].eq("line").to_numpy()
    first[is_line], stop = (np.searchsorted(network.graph.span_line, first[is_line] + step) for step in (0, 1))
    count[is_line] = stop - first[is_line]
    job, offset = expand(count)
    asset = (first + jobs["asset"].map(starts | {"line": starts["span"]}).to_numpy(np.int64))[job] + offset
    order = np.argsort(asset, kind="stable")
    return asset[order], job[order]

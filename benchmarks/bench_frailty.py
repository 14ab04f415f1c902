"""The frailty fit against lifelines' plain Weibull AFT, on the same 120,000 synthetic rows and 6 covariates."""

import time
import warnings

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter

import gridres_geo as gg

ROWS, GROUPS, THETA, SHAPE = 120_000, 600, 0.5, 1.4
SLOPES = np.array([0.5, -0.3, 0.2, 0.0, 0.1, -0.4])
NAMES = [f"x{i}" for i in range(len(SLOPES))]


def simulate(shared):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(ROWS, len(SLOPES)))
    group = rng.integers(GROUPS, size=ROWS) if shared else np.arange(ROWS)
    frailty = rng.gamma(1 / THETA, THETA, group.max() + 1)[group]
    hours = np.exp(1 + x @ SLOPES) * (rng.exponential(size=ROWS) / frailty) ** (1 / SHAPE)
    limit = rng.exponential(30, ROWS)
    table = pd.DataFrame(x, columns=NAMES).assign(hours=np.minimum(hours, limit), restored=(hours <= limit) * 1)
    return table.assign(crew=group) if shared else table


def best_of(function, repeats=3):
    """The least CPU seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return min(times), result


def compare(shared):
    table = simulate(shared)
    options = {"duration": "hours", "event": "restored", "covariates": NAMES, "holdout": 0}
    theirs, plain = best_of(lambda: WeibullAFTFitter().fit(table[[*NAMES, "hours", "restored"]], "hours", "restored"))
    ours, result = best_of(lambda: gg.fit_recovery(table, group="crew" if shared else None, **options))
    # Our fit passes through the model without frailty, which must be lifelines'.
    assert abs(result.model.log_likelihood_without_frailty - plain.log_likelihood_) < 0.05
    assert abs(result.model.theta - THETA) < 0.1
    assert np.allclose([result.summary["coefficients"][name] for name in NAMES], SLOPES, atol=0.02)
    print(f"| {'Shared' if shared else 'Individual'} frailty | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gg.GridresWarning)
    print(f"| {ROWS:,} rows | fit_recovery, no holdout (CPU s) | lifelines, no frailty (CPU s) | Times faster |")
    print("|---|---|---|---|")
    compare(shared=True)
    compare(shared=False)

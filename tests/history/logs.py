"""Synthetic tables with known parameters."""

import numpy as np
import pandas as pd

TRUTH = {"intercept": 1.0, "x": 0.4, "site=rural": 0.6}
SHAPE = 1.5


def durations(rows=600, groups=60, theta=0.5, seed=0, censor_hours=25.0):
    """Weibull durations with a gamma frailty by `crew`, censored at random. Without groups each row has its own."""
    rng = np.random.default_rng(seed)
    x, rural = rng.normal(2, 1, rows), rng.random(rows) < 0.35
    crew = rng.integers(groups, size=rows) if groups else np.arange(rows)
    frailty = rng.gamma(1 / theta, theta, crew.max() + 1)[crew] if theta else np.ones(rows)
    hours = np.exp(1 + 0.4 * x + 0.6 * rural) * (rng.exponential(size=rows) / frailty) ** (1 / SHAPE)
    limit = rng.exponential(censor_hours, rows)
    columns = {"hours": np.minimum(hours, limit), "done": (hours <= limit) * 1, "x": x, "frailty": frailty}
    return pd.DataFrame(columns).assign(site=np.where(rural, "rural", "town"), crew=[f"C{n}" for n in crew])


def failures(days=300, per_day=3.0, by_wind=0.03, seed=0, bursts=0.0):
    """A Poisson process whose rate rises with each day's wind, and that wind. `bursts` is daily noise."""
    rng = np.random.default_rng(seed)
    weather = pd.DataFrame({"date": pd.date_range("2023-01-01", periods=days), "wind_kmh": rng.gamma(4, 6, days)})
    rate = per_day * np.exp(by_wind * (weather["wind_kmh"] - 24))
    counts = rng.poisson(rate * (rng.gamma(1 / bursts, bursts, days) if bursts else 1))
    start = weather["date"].repeat(counts) + pd.to_timedelta(rng.integers(86400, size=counts.sum()), "s")
    log = pd.DataFrame({"start": start.sort_values().to_numpy()})
    log["end"] = log["start"] + pd.to_timedelta(np.ceil(180 * rng.weibull(SHAPE, len(log))), "min")
    return log.assign(cause=rng.choice(["Lightning", "Tree", "Fuse"], len(log), p=[0.2, 0.3, 0.5])), weather


def notes_of(result, kind):
    return " ".join(result.notes.texts(kind))

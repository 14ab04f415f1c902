"""Time a hardening plan over 100,000 poles. With `rules` or `optimum`, print the figures of docs/plan.md instead."""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import gridres_geo as gg
from gridres_geo.sample.files import LAYERS
from gridres_geo.sample.island import YEAR, make_island
from gridres_geo.sample.storms import storm_track
from gridres_geo.study import Study, read_study

ROOT = Path(__file__).parent.parent


def speed(folder: Path) -> None:
    island = make_island(107_000)
    network = gg.read_network(**{name: getattr(island, name) for name in LAYERS}, year=YEAR)
    (folder / "track.txt").write_text(storm_track(island.land), encoding="utf-8")
    storm = gg.assess_storm(network, folder / "track.txt", wind_uncertainty=0.1)
    print("| Plan | Poles | Projects | Seconds | CPU seconds |\n|---|---|---|---|---|")
    for name, results in {"Storm": [storm], "Storm and heat": [storm, gg.assess_heat(network)]}.items():
        wall, cpu = time.perf_counter(), time.process_time()
        s = gg.plan_hardening(*results, budget=30e6, return_years=1).summary
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        assert s["cost"] <= s["budget"]
        assert np.isclose(s["before"]["storm_customer_hours"], storm.summary["customer_hours"])
        poles = network.supports["kind"].eq("pole").sum()
        print(f"| {name} | {poles:,} | {s['projects']:,} | {wall:.1f} | {cpu:.1f} |", flush=True)


def rules(folder: Path) -> None:
    sample = gg.write_sample(folder / "sample")
    print("| Case | Budget | Before | Plan saves | Oldest first saves | Likeliest first saves | Plan over oldest |")
    print("|---" * 7 + "|")
    for name, path, budgets in (
        ("Mux", ROOT / "examples" / "mux.toml", {"storm": (0.5e6, 1.5e6, 5e6)}),
        ("Sample", sample, {"storm": (0.5e6, 1.5e6, 5e6), "heat": (0.5e6, 1.5e6)}),
    ):
        tables = read_study(path).analyses
        results = Study(
            {key: tables[key] for key in tables if key in ("network", "heatwaves", "rates", *budgets)}
        ).run()
        for hazard, budget in ((key, money) for key in budgets for money in budgets[key]):
            s = gg.plan_hardening(results[hazard], budget=budget).summary
            figures = [
                budget,
                s["before"]["loss"],
                s["benefit"],
                *(rule["benefit"] for rule in s["baselines"].values()),
            ]
            cells = " | ".join(f"{figure:,.0f}" for figure in figures)
            print(f"| {name}, {hazard} | {cells} | {figures[2] / figures[3]:.1f} |", flush=True)


def optimum(folder: Path) -> None:
    sys.path.insert(0, str(ROOT))
    from tests.plan.cases import SHARES

    print("| Cases | Number | Mean | Worst |\n|---|---|---|---|")
    for name, share in SHARES.items():
        shares = [share(seed) for seed in range(100, 110)]
        print(f"| {name} | {len(shares)} | {np.mean(shares):.1%} | {min(shares):.1%} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gg.GridresWarning)
    with tempfile.TemporaryDirectory() as scratch:
        {"speed": speed, "rules": rules, "optimum": optimum}[(sys.argv[1:] or ["speed"])[0]](Path(scratch))

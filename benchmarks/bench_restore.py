"""Speed and quality of crew schedules: python benchmarks/bench_restore.py [speed] [rules] [again] [gaps]"""

import sys
import tempfile
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import gridres_geo as gg
from gridres_geo.sample.files import LAYERS
from gridres_geo.sample.island import make_island
from gridres_geo.study import check_study

ROOT = Path(__file__).resolve().parent.parent


def speed():
    """Poles down at random on the synthetic island, and 50 crews with travel and ties."""
    island = make_island(100_000)
    network = gg.read_network(**{name: getattr(island, name) for name in LAYERS})
    rng = np.random.default_rng(0)
    print("| Spans | Damaged | Crews | Schedule (CPU s) |\n|---|---|---|---|")
    for count in (1_000, 10_000):
        ids = rng.choice(island.supports["id"], count, replace=False)
        damage = pd.DataFrame({"id": ids, "repair_hours": rng.uniform(2, 8, count)})
        start = time.process_time()
        result = gg.schedule_crews(network, damage, crews=50)
        seconds = time.process_time() - start
        assert sorted(result.jobs["id"]) == sorted(ids)
        print(f"| {len(network.spans):,} | {count:,} | 50 | {seconds:.1f} |")
    # On a tree, no 50 crews can beat the optimum of one crew that is 50 times as fast.
    plain = {"travel": False, "ties": False, "protection": "ideal"}
    one, fifty = (gg.schedule_crews(network, damage, crews=n, **plain).summary for n in (1, 50))
    excess = fifty["customer_hours"] / (one["customer_hours"] / 50) - 1
    print(f"\nWithout travel, ties and protection, the larger schedule is {excess:.1%} above a lower bound.")


def rules():
    """Customer-hours against the two rules of thumb; for Mux, the mean of ten scenarios of a category 1 wind."""
    print("| Case | Jobs | Crews | Schedule | Most customers first | Nearest first |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        path = gg.write_sample(Path(scratch) / "sample")
        study = tomllib.loads(path.read_text(encoding="utf-8"))
        compare("Sample", [check_study({key: study[key] for key in ("network", "restore")}, path).run()["restore"]])
    if (ROOT.parent / "shared" / "data" / "mux").is_dir():
        storm = gg.run_study(ROOT / "examples" / "mux.toml")["storm"]
        for crews in (3, 10):
            options = {"crews": crews, "shift_hours": 12}
            compare("Mux", [gg.schedule_crews(storm.network, storm.scenario(k), **options) for k in range(10)])


def compare(name, results):
    s = pd.json_normalize([result.summary for result in results]).mean(numeric_only=True)
    others = [s[f"baselines.{rule}.customer_hours"] for rule in ("most_customers_first", "nearest_first")]
    cells = " | ".join(f"{hours:,.0f} ({hours / s['customer_hours'] - 1:+.0%})" for hours in others)
    print(f"| {name} | {s['jobs']:.0f} | {s['crews']:.0f} | {s['customer_hours']:,.0f} | {cells} |")


def again():
    """The sample's schedule after four more poles are marked: the mean of ten random sets of four."""
    sample = ROOT / "sample_gis"
    network = gg.read_network(**{name: sample / f"{name}.shp" for name in LAYERS})
    damage, roster = pd.read_csv(sample / "damage_reports.csv"), sample / "crews.csv"
    before, rows = gg.schedule_crews(network, damage, roster=roster), []
    for seed in range(10):
        marks = network.supports[["id"]][~network.supports["id"].isin(damage["id"])].sample(4, random_state=seed)
        for name, options in (("Afresh", {}), ("With `--previous`", {"previous": before})):
            after = gg.schedule_crews(network, [damage, marks], roster=roster, **options)
            both = before.jobs.merge(after.jobs, on="id")
            rows.append((name, (both["crew_x"] != both["crew_y"]).sum(), after.summary["customer_hours"]))
    print(f"| Schedule | Of {len(damage)} repairs, change crew | At most | Customer-hours |\n|---|---|---|---|")
    for name, own in pd.DataFrame(rows, columns=["name", "moved", "hours"]).groupby("name"):
        print(f"| {name} | {own['moved'].mean():.1f} | {own['moved'].max()} | {own['hours'].mean():,.0f} |")


def gaps():
    """Six jobs on 40 random networks of each kind, against every possible schedule."""
    sys.path.insert(0, str(ROOT))
    from tests.restore.cases import random_case

    print("| Network | Crews | Travel | Mean excess | Worst |\n|---|---|---|---|---|")
    for name, shape in (("Tree", {}), ("Loop and tie", {"loops": 1, "ties": 1})):
        for crews, speed_kmh in ((1, None), (2, None), (3, 5)):
            excess = []
            for seed in range(100, 140):
                case = random_case(seed, jobs=6, nodes=8, **shape)
                jobs = case.schedule(crews=crews, travel=bool(speed_kmh), speed_kmh=speed_kmh or 30).jobs
                cost = case.cost(case.finish([list(own) for _, own in jobs.groupby("crew")["id"]], speed_kmh))
                best = case.optimum(crews, speed_kmh)
                excess.append(cost / best - 1 if cost != best else 0)
            print(f"| {name} | {crews} | {'yes' if speed_kmh else 'no'} | {np.mean(excess):.2%} | {max(excess):.1%} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gg.GridresWarning)
    for part in (speed, rules, again, gaps):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
            print(flush=True)

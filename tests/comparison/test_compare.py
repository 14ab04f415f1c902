import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import gridres_geo as gg
from gridres_geo.cli import main
from tests.conftest import ROOT
from tests.grids import lines, points, random_layers, said

RELEASED = ROOT / "tests" / "released" / "stored"


def storm(layers, **options):
    return gg.assess_storm(gg.read_network(**layers), **{"sweep": "no", "scenarios": 64, "crews": 2} | options)


def figure(comparison, key, analysis="storm"):
    return comparison.figures.set_index(["analysis", "key"]).loc[analysis, key]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Old poles, then the same with three renewed; and the folders of both."""
    layers, folder = random_layers(3, given=False), tmp_path_factory.mktemp("runs")
    layers["supports"]["age_years"] = 70.0
    old = storm(layers, category=3)
    new = storm(layers | {"supports": layers["supports"].assign(age_years=[0, 0, 0, 70, 70, 70, 70])}, category=3)
    return old, new, old.save(folder / "old"), new.save(folder / "new")


def test_saved_results_come_back_as_they_were(runs):
    saved = gg.load_results(runs[2] / "summary.json")
    assert saved.summary["storm"]["customer_hours"] == runs[0].summary["customer_hours"]
    assert_frame_equal(saved.scenarios, runs[0].scenarios)
    assert saved.supports["p_fail"].tolist() == runs[0].supports["p_fail"].tolist()
    assert saved.spans.crs == runs[0].spans.crs and set(runs[0].notes) <= set(saved.notes)
    with pytest.raises(AttributeError, match="Did you mean 'feeders'"):
        _ = saved.feedres


def test_results_loaded_results_and_folders_compare_alike(runs):
    old, new, old_folder, new_folder = runs
    direct = gg.compare(old, new)
    for other in (gg.compare(old_folder, str(new_folder)), gg.compare(gg.load_results(old_folder), new)):
        for name in ("figures", "differences", "feeders", "supports"):
            assert_frame_equal(getattr(other, name), getattr(direct, name))
    lost = figure(direct, "customers_interrupted")
    assert lost["change"] == new.summary["customers_interrupted"] - old.summary["customers_interrupted"] < 0
    assert lost["sampling"] == "exact"
    assert direct.feeders["customers_interrupted_change"].sum() == pytest.approx(lost["change"])
    assert sorted(direct.supports.query("p_fail_change < 0")["id"]) == ["1", "2", "3"]
    assert direct.differences.to_numpy().tolist() == [["network", "age_years of 3 supports", "70", "0"]]


def test_the_command_writes_styled_differences_but_never_over_a_run(runs, gridres, tmp_path, capsys):
    summary = gridres("compare", *runs[2:])
    assert "customers losing power from" in summary["headlines"]["compare"]["answer"]
    styles = gpd.read_file(tmp_path / "out" / "results.gpkg", layer="layer_styles").set_index("f_table_name")
    assert "about the same" in styles.loc["compared_feeders", "styleQML"]
    assert main(["compare", *map(str, runs[2:]), "--out", str(runs[2])]) == 2
    assert "is an input of this run" in capsys.readouterr().err and "storm" in gg.load_results(runs[2]).summary


def test_sampling_error_is_that_which_other_seeds_show():
    layers = random_layers(2)
    network = gg.read_network(**layers)
    seeds = [gg.assess_storm(network, sweep="no", scenarios=128, crews=2, seed=seed) for seed in range(24)]
    rows = pd.DataFrame(figure(gg.compare(*seeds[i : i + 2]), "customer_hours") for i in range(0, 24, 2))
    spread = np.sqrt(2) * np.std([run.summary["customer_hours"] for run in seeds], ddof=1)
    assert rows["change_se"].mean() == pytest.approx(spread, rel=0.35)
    assert rows["sampling"].eq("within sampling error").sum() >= 10
    slower = gg.compare(seeds[0], gg.assess_storm(network, sweep="no", scenarios=128, crews=1))
    assert figure(slower, "customer_hours")["sampling"] == "beyond sampling error"
    assert slower.differences.to_numpy().tolist() == [["storm", "crews", "2", "1"]]


def test_files_differ_by_their_contents(tmp_path):
    for name, end in (("a", 500), ("b", 500), ("c", 900)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "lines.csv").write_text(f'id,wkt\nL,"LINESTRING(0 0, {end} 0)"\n')
    a, b, c = (gg.read_network(tmp_path / name / "lines.csv", crs=3857) for name in "abc")
    assert gg.compare(a, b).differences.empty
    longer = gg.compare(a, c)
    assert longer.differences.iloc[0].tolist() == ["network", "lines", "lines.csv", "lines.csv, with other contents"]
    assert "same network?" in said(longer, "warning")  # L/2 is no longer where it was.


def test_an_asset_that_is_gone_counts_as_nothing():
    paths, ends = [[(0, 0), (70, 0)], [(70, 0), (70, 70)]], {"sources": points((0, 0))}
    both, one = (storm({"lines": lines(*part), **ends}, category=3) for part in (paths, paths[:1]))
    gone = gg.compare(both, one).supports.query("found_in == 'a'")
    assert len(gone) == 1 and gone["p_fail_change"].item() == -gone["p_fail_a"].item() < 0


def test_the_first_release_opens_and_compares(tmp_path):
    stored = shutil.copytree(RELEASED, tmp_path / "stored", ignore=shutil.ignore_patterns("unfinished"))
    saved = gg.load_results(stored / "results")
    assert len(saved.layers) == len(saved.summary["layers"]) and list(saved.jobs["id"].sort_values()) == [
        "P1",
        "P11",
        "P12",
    ]
    both = gg.compare(saved, gg.run_study(stored / "study.toml"))
    assert figure(both, "customers_out")["a"] == saved.summary["storm"]["customers_out"]
    assert "customer_hours" not in set(both.figures["key"]) and "customer_hours_a" not in both.feeders
    assert "release 0.1" in said(both, "warning") and both.differences["what"].iloc[0] == "release"
    assert (both.save(tmp_path / "both") / "map.html").is_file()


def test_what_is_no_run_is_refused(runs, tmp_path):
    copy = shutil.copytree(runs[2], tmp_path / "copy")
    summary = json.loads((copy / "summary.json").read_text(encoding="utf-8"))
    (copy / "results.gpkg").write_text("no")
    for text, message in [
        (json.dumps(summary), "results.gpkg is missing, damaged"),
        (json.dumps(summary | {"format": 99}), "Upgrade"),
        ("[]", "not written by gridres"),
        ("{", "not written by gridres"),
    ]:
        (copy / "summary.json").write_text(text)
        with pytest.raises(gg.InputError, match=message):
            gg.load_results(copy)
    for given, message in [(tmp_path, "holds no summary.json"), (tmp_path / "x", "does not exist"), (3, "not a int")]:
        with pytest.raises(gg.InputError, match=message):
            gg.compare(runs[0], given)


def test_stranded_customers_do_not_pass_for_a_gain():
    whole = gg.read_network(
        lines([(0, 0), (70, 0)], [(70, 0), (140, 0)], [(140, 0), (210, 0)], id=["A", "B", "C"]),
        sources=points((0, 0)),
        customers=points((70, 0), (210, 0), customers=[5, 40]),
    )
    broken = whole.replace(lines=whole.lines.query("id != 'B'"))
    a, b = (gg.assess_storm(each, category=3, sweep="no", scenarios=64) for each in (whole, broken))
    comparison = gg.compare(a, b)
    (content, *_), _ = comparison._shown()
    assert content.answer.startswith("40 more customers have no supply at all in B")
    assert "lines: 1 removed" in content.answer and "Run B alone warns" in said(comparison, "warning")
    assert any(limit.startswith("Run B: ") for limit in content.limits)


def test_the_answer_has_each_analysis_that_changed(runs):
    def run(result, hours):
        damage = result.network.supports[["id"]].assign(repair_hours=hours)
        return {"storm": result, "restore": gg.schedule_crews(result.network, damage, crews=1)}

    (content, *_), _ = gg.compare(run(runs[0], 2), run(runs[1], 4))._shown()
    assert content.answer.count("customer-hours from") == 2

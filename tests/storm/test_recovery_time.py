from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

import gridres_geo as gg
from tests.grids import lines, points


def towers(p_fail=(1.0,), voltage_kv=115, slope_deg=0.0, **columns):
    x = 250 * np.arange(len(p_fail))
    supports = points(*((k, 0) for k in x), p_fail=p_fail, **columns)
    network = gg.read_network(
        lines([(-250, 0), (x[-1], 0)], voltage_kv=[voltage_kv]), supports=supports, sources=points((-250, 0))
    )
    return replace(network, supports=network.supports.assign(slope_deg=slope_deg))


def days(network, **options):
    return gg.assess_storm(network, **options).summary["rte_days"]


@pytest.mark.parametrize(("slope_deg", "expected"), [(24.999, 10), (25, 10.5), (34.999, 10.5), (35, 11), (np.nan, 10)])
def test_the_slope_thresholds(slope_deg, expected):
    assert days(towers(slope_deg=slope_deg))["expected"] == pytest.approx(expected)


@pytest.mark.parametrize(("voltage_kv", "factor"), [(137.9, 1), (138, 1.2)])
def test_the_voltage_threshold_applies_to_towers_and_substations_and_slope_to_towers_alone(voltage_kv, factor):
    network = towers(voltage_kv=voltage_kv, slope_deg=40)
    network = replace(network, substations=network.substations.assign(p_fail=1.0, slope_deg=40))
    types = gg.assess_storm(network).types.set_index("type")["rte_days"]
    assert types.to_dict() == pytest.approx({"tower": 11 * factor, "substation": 15 * factor})


@pytest.mark.parametrize(("crews", "expected"), [(1, 30), (2, 15), (3, 10), (4, 10), (500, 10)])
def test_crews_never_outnumber_failures(crews, expected):
    found = days(towers([1, 1, 0, 1]), crews=crews)
    assert (found["expected"], found["mean"], found["sd"]) == pytest.approx((expected, expected, 0))


@pytest.mark.parametrize("crews", [1, 2, 4, 20])
def test_the_expectation_is_exact_under_the_crew_cap(crews):
    p, slopes = np.random.default_rng(crews).uniform(0, 0.7, 8), np.array([0, 30, 40, 0, 30, 40, 0, 0.0])
    work = np.select([slopes >= 35, slopes >= 25], [11, 10.5], 10)
    states = np.array(list(product([0, 1], repeat=8)))
    exact = np.where(states, p, 1 - p).prod(axis=1) @ (states @ work / states.sum(axis=1).clip(1, crews))
    found = days(towers(p, slope_deg=slopes), crews=crews, scenarios=4000)
    assert found["expected"] == pytest.approx(exact, rel=1e-12)
    assert abs(found["mean"] - exact) < 4 * found["se"]


def test_the_crew_cap_on_many_assets_equals_the_binomial_sum():
    k = np.arange(1, 601)
    exact = stats.binom.pmf(k, 600, 0.4) @ (10 * k / np.minimum(k, 245))
    assert days(towers(np.full(600, 0.4)), crews=245)["expected"] == pytest.approx(exact, rel=1e-10)


def test_a_line_sums_its_towers_and_falls_with_any_one():
    result = gg.assess_storm(towers([0.1, 0.2, 0.5]), scenarios=20_000)
    line = result.lines.iloc[0]
    assert result.spans["p_down"].tolist() == pytest.approx([0.1, 1 - 0.9 * 0.8, 1 - 0.8 * 0.5])
    assert (line["rte_days"], line["p_fail"]) == pytest.approx((8, 1 - 0.9 * 0.8 * 0.5))
    assert line["rte_sd_days"] == pytest.approx(10 * np.sqrt(0.09 + 0.16 + 0.25), rel=0.02)
    assert line["rte_mean_days"] == pytest.approx(result.summary["rte_days"]["mean"])


def test_any_scenario_is_a_damage_list_and_the_seed_fixes_them_all():
    network = towers(np.full(40, 0.3))
    result = gg.assess_storm(network, scenarios=100, seed=4)
    for k in (0, 63, 64, 99):
        assert result.scenario(k)["repair_hours"].sum() / 12 == pytest.approx(result.scenarios["rte_days"][k])
    assert result.scenario(70).equals(gg.assess_storm(network, scenarios=500, seed=4).scenario(70))
    assert not result.scenario(70).equals(gg.assess_storm(network, scenarios=100, seed=5).scenario(70))
    with pytest.raises(gg.InputError, match="no scenario 100"):
        result.scenario(100)


def test_a_shared_error_in_wind_widens_the_spread_about_the_same_expectation():
    network = towers(np.full(800, np.nan))
    known, unsure = (days(network, category=3, wind_uncertainty=sd, scenarios=4000) for sd in (0, 0.15))
    assert unsure["sd"] > 3 * known["sd"]
    assert abs(unsure["mean"] - unsure["expected"]) < 4 * unsure["se"]


def test_users_add_asset_types_and_multipliers():
    network = towers([1, 1], design=["monopole", "lattice"], access=["road", "helicopter"], depot_km=[3, 80])
    result = gg.assess_storm(
        network,
        modes=[{"asset": "tower", "where": {"design": "monopole"}, "type": "monopole", "base_days": 4}],
        multipliers={
            "access": {"column": "access", "values": {"helicopter": 2}},
            "depot": {"assets": "monopole", "column": "depot_km", "thresholds": [2], "factors": [1, 1.5]},
        },
    )
    assert result.types.set_index("type")["rte_days"].to_dict() == pytest.approx(
        {"tower": 20, "monopole": 6, "substation": 0}
    )
    with pytest.raises(gg.InputError, match="has a column 'acess'"):
        gg.assess_storm(network, multipliers={"access": {"column": "acess", "values": {"road": 1}}})

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridres_geo as gg
from tests.grids import points, random_layers
from tests.storm.test_hazards import track

grids = st.builds(random_layers, st.integers(0, 10**6), st.integers(3, 9), st.integers(0, 2), st.just(False))
hazards = st.sampled_from([{"category": 2}, {"track": track()}])
few = settings(max_examples=15)


def assess(layers, **options):
    return gg.assess_storm(gg.read_network(**layers, span_m=40), sweep="no", scenarios=64, **options)


@few
@given(
    grids,
    hazards,
    st.sampled_from([4326, 3857, 32621, "+proj=tmerc +lon_0=-56 +units=us-ft +datum=WGS84"]),
    st.randoms(),
)
def test_row_order_line_direction_and_crs_change_nothing(layers, hazard, crs, random):
    changed = {
        name: frame.sample(frac=1, random_state=random.randrange(99)).to_crs(crs) for name, frame in layers.items()
    }
    changed["lines"].geometry = [
        line.reverse() if random.random() < 0.5 else line for line in changed["lines"].geometry
    ]
    before, after = assess(layers, **hazard), assess(changed, **hazard)
    for key in ("customers_out", "repair_hours", "tmsr", "rte_days"):
        assert after.summary[key] == pytest.approx(before.summary[key], rel=1e-3)
    for name, columns in (
        ("spans", ["p_fail", "p_outage"]),
        ("supports", ["p_fail", "rte_days"]),
        ("feeders", ["tmsr"]),
    ):
        a, b = (getattr(result, name).set_index("id").sort_index()[columns] for result in (before, after))
        pd.testing.assert_frame_equal(a, b, rtol=5e-3)


def assert_no_safer(worse, better):
    for name in ("supports", "spans"):
        for column in ("p_fail", "p_outage"):
            assert (getattr(worse, name)[column] >= getattr(better, name)[column] - 1e-12).all()
    assert worse.summary["tmsr"] <= better.summary["tmsr"] + 1e-12
    assert (worse.scenarios["rte_days"] >= better.scenarios["rte_days"] - 1e-9).all()


@few
@given(grids, st.integers(1, 4), st.floats(1, 2))
def test_stronger_wind_never_lowers_risk(layers, category, factor):
    assert_no_safer(assess(layers, category=category + 1), assess(layers, category=category))
    assert_no_safer(
        assess(layers, track=track(), gust_factor=1.2 * factor), assess(layers, track=track(), gust_factor=1.2)
    )


@few
@given(grids, hazards, st.floats(0, 80))
def test_older_poles_never_lower_risk(layers, hazard, years):
    older = layers | {"supports": layers["supports"].assign(age_years=layers["supports"]["age_years"] + years)}
    assert_no_safer(assess(older, **hazard), assess(layers, **hazard))


@few
@given(
    grids, st.lists(st.tuples(st.floats(-300, 300), st.floats(-300, 300), st.integers(1, 500)), min_size=1, max_size=12)
)
def test_customers_are_conserved(layers, homes):
    counts = [count for *_, count in homes]
    result = assess(layers | {"customers": points(*(home[:2] for home in homes), customers=counts)}, category=3)
    assert result.network.summary["customers"] == result.feeders["customers"].sum() == sum(counts)
    assert np.all(
        (result.feeders["customers_out"] >= 0) & (result.feeders["customers_out"] <= result.feeders["customers"] + 1e-9)
    )

"""Sharma & Chen's sweep: the network's resilience by hurricane category, pole age and resourcefulness."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.network.assets import asset_count
from gridres_geo.outage.damage import Damage, Scenarios, risk_keys
from gridres_geo.outage.levels import Levels
from gridres_geo.storm.fragility.exposure import expose
from gridres_geo.storm.fragility.model import build_fragility
from gridres_geo.storm.hazard.category import MEAN_MS, Category
from gridres_geo.storm.hazard.storm import Storm
from gridres_geo.storm.model import StormModel
from gridres_geo.storm.repair import repair_work
from gridres_geo.storm.tables import shared_out
from gridres_geo.storm.tmsr import tmsr_loss

COLUMNS = ["category", "age_years", "resourcefulness", "customers_out", "repair_hours", "tmsr"]
AGES = (np.nan, 5.0, 20.0, 60.0)
"""NaN leaves each pole its own age."""
_SCENARIOS = 256


def sweep(model: StormModel) -> pd.DataFrame:
    network, lines, quiet, rows = model.network, model.feeder_lines, Notes(), []
    options, means_ms = model.options.model_copy(update={"damage_model": "mechanical"}), np.array([*MEAN_MS.values()])
    categories = Levels(means_ms, np.ones(len(means_ms)), np.zeros(len(means_ms)))
    customers = network.feeders["customers"].to_numpy().sum(keepdims=True)
    fragility = build_fragility(network, options, quiet)
    keys = risk_keys(fragility.lonlat, fragility.risk_asset, fragility.risk_group, options.seed)
    hours = {
        share: repair_work(network, fragility, options.model_copy(update={"resourcefulness": share}), quiet).hours
        for share in sorted({0.1, 0.65, 0.95, options.resourcefulness})
    }
    storm = Storm("each category", Category(1.0), 1.0)
    p = expose(fragility, storm, categories, quiet).p
    with step("Sweeping categories and ages", len(AGES)) as advance:
        for age in AGES:
            if not np.isnan(age):
                aged = build_fragility(
                    replace(network, supports=network.supports.assign(age_years=age)), options, quiet
                )
                is_pole = [group.mode.asset == "pole" for group in aged.groups]
                poles = [group for group, chosen in zip(aged.groups, is_pole, strict=True) if chosen]
                if poles:
                    p[np.array(is_pole)[aged.risk_group]] = expose(
                        replace(aged, groups=poles), storm, categories, quiet
                    ).p
            for column, category in enumerate(MEAN_MS):
                out = None
                for share, repair in hours.items():
                    damage = Damage(
                        fragility.risk_asset,
                        np.ascontiguousarray(p[:, [column]]),
                        repair,
                        Levels.of(0),
                        asset_count(network),
                    )
                    scenarios = Scenarios(damage, keys, min(options.scenarios, _SCENARIOS), options.seed)
                    out = model.outage.customers(model.outage.chance_out(scenarios)).sum() if out is None else out
                    tmsr = 1 - tmsr_loss(lines.loss(scenarios).out_hours.sum(keepdims=True), customers, options)[0]
                    work = shared_out(
                        lines.members, damage.expected_hours(slice(0, 1))[:, 0], len(network.feeders)
                    ).sum()
                    rows.append((category, age, share, out, work, tmsr))
            advance()
    return pd.DataFrame(rows, columns=COLUMNS)

"""Synthetic damage reports and a crew roster for the island."""

from pathlib import Path

import numpy as np
import pandas as pd

from gridres_geo.sample.island import YEAR, Island

_DAMAGED = 80
_NOTES = ("Snapped at the base", "Leaning, conductors down", "Tree across the crossarm", "", "", "")
_STUDY = f"""
[restore]
damage = "damage_reports.csv"
roster = "crews.csv"
start = "{YEAR}-09-15T06:00"
"""


def write(island: Island, folder: Path) -> str:
    """Poles fall mostly in the south-west, which the storm passes."""
    rng = np.random.default_rng(0)
    poles = island.supports
    exposure = -(poles.geometry.x + poles.geometry.y).to_numpy()
    chance = np.exp(0.8 * (exposure - exposure.mean()) / exposure.std())
    fallen = np.sort(rng.choice(len(poles), _DAMAGED, replace=False, p=chance / chance.sum()))
    damage = {
        "id": poles["id"].to_numpy()[fallen],
        "asset": "pole",
        "status": "damaged",
        "repair_hours": rng.integers(4, 17, _DAMAGED) / 2,
        "crew_type": np.where(rng.random(_DAMAGED) < 0.15, "heavy", "line"),
        "note": rng.choice(_NOTES, _DAMAGED),
        "origin": "synthetic",
    }
    roster = {
        "id": ["A", "B", "C", "D", "E", "F"],
        "crew_type": ["line", "line", "line", "line", "line", "line; heavy"],
        "shift_hours": [14, 14, 14, 12, 12, 14],
        "start_hours": [0, 0, 0, 0, 12, 0],
        "origin": "synthetic",
    }
    for name, columns in (("damage_reports", damage), ("crews", roster)):
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    return _STUDY

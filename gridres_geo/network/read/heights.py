"""Pole heights, held against how high poles are."""

import numpy as np
import pandas as pd

from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import match_columns, stated_unit
from gridres_geo.io.values import parse_numbers, parse_text
from gridres_geo.network.read.schema import COLUMNS
from gridres_geo.network.voltages import MEDIUM_KV

_COLUMNS = {column.name: column for column in COLUMNS["supports"]}
_TALLEST_M = {False: 24.0, True: 29.0}
"""What the middle pole of an inventory stays under, without and with transmission. The shortest usual ones are 25 and
30 feet."""
_TALLEST_FT = 130.0


def heights_in_feet(raw: pd.DataFrame, source: Source, line_kv: float, notes: Notes) -> dict[str, str]:
    """Units for the columns of bare numbers that only feet can explain. Other odd heights are warned of."""
    found = match_columns(raw.columns, COLUMNS["supports"], source)
    rows = raw.iloc[:: len(raw) // 5000 + 1]

    def meanings(key: str) -> pd.Series:
        cells = parse_text(rows[found[key]]) if key in found else pd.Series(None, rows.index, dtype=object)
        codes = source.values.get(key, {})
        return cells.map({text: _COLUMNS[key].meaning(str(codes.get(text, text))) for text in cells.dropna().unique()})

    units: dict[str, str] = {}
    for key in (key for key in ("height_m", "pole_length_m") if key in found and key not in source.values):
        material, name = meanings("material"), found[key]
        wooden = (material.notna() & ~material.isin(("steel", "concrete", "composite"))) | meanings(
            "pole_class"
        ).notna()
        low = meanings("kind").ne("tower") & (not line_kv > MEDIUM_KV)
        unit = stated_unit(name, _COLUMNS[key], source)
        cells = rows[name][wooden | low]
        metres = parse_numbers(cells, source, QuietNotes(), unit=unit, to="m")
        usual = metres[metres > 0].median()
        if not usual >= _TALLEST_M[bool(line_kv > MEDIUM_KV)]:
            continue
        where = f"{source.name}, column '{name}'"
        in_feet = parse_numbers(cells, source, QuietNotes(), unit=unit or "ft", to="m")
        is_bare = not np.allclose(in_feet, metres, equal_nan=True)
        if is_bare and usual <= _TALLEST_FT and (wooden.mean() > 0.5 or line_kv <= MEDIUM_KV):
            units[key] = "ft"
            notes.warn(
                f"{where}: poles are not {usual:.0f} m high, so it is read as feet ({usual * 0.3048:.1f} m). "
                f'If it is metres, say so in a study file: units = {{ {key} = "m" }}.'
            )
        elif usual <= _COLUMNS[key].limits[1]:  # Past its limits the column is not used at all.
            notes.warn(
                f"{where}: these supports are about {usual:.0f} m high, which poles are not. If that is feet, say so "
                f'in a study file: units = {{ {key} = "ft" }}. If they are towers, give their lines a voltage.'
            )
    return units

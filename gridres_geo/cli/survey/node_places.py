"""The tables that lines look things up in: their nodes' places and voltages, and their types."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from gridres_geo.cli.survey.look import LINES, NONE, Guess
from gridres_geo.io.columns import match_columns, plain
from gridres_geo.network.read.matching import end_columns, placement_column
from gridres_geo.network.read.schema import PLACEMENT, VOLTAGE

_MOST_STEPS = 3
_MOST_TYPES = 300


def place_lines(lines: Guess, ends: pd.Series, guesses: list[Guess]) -> None:
    """Give the lines a `via`, if they have no geometry, or no voltage where their nodes have one."""
    drawn, ids = lines.look.shape != NONE, pd.Index(ends.unique())
    if drawn and (ends.empty or _has_voltage(lines)):
        return
    tables = [guess for guess in guesses if guess.look.shape != LINES and not end_columns(guess.look.frame)]
    if drawn:
        tables = [guess for guess in tables if guess.role == "nodes" and _has_voltage(guess)]
    chains = _chains(ids, "", tables, [], drawn)
    chain = max(
        chains, key=lambda steps: (_has_voltage(steps[0][0]), steps[0][0].role == "nodes", -len(steps)), default=[]
    )
    if not chain:
        if not drawn:
            lines.set_aside("It has no geometry, and no table gives coordinates for the ids of its ends.")
        return
    owner = lines
    for (table, name, _), key in zip(chain, [*(step[2] for step in chain[1:]), None], strict=True):
        columns = {"id": name, "node": "", **({"key": key} if key else {})}
        owner.keys["via"] = Guess(table.look, "via", [], _crs(table) | {"columns": columns}, missing=table.missing)
        owner = owner.keys["via"]
        if table.role in ("", "nodes") or len(chain) > 1:
            table.role, table.remarks = "nodes", [f"{len(table.look.frame):,} rows; nodes of {lines.look.source.name}."]
    first, name, _ = chain[0]
    if first.look.shape != NONE and "where" not in first.keys and first.role != "supports":
        first.set("columns", id=name, node=name)


def _crs(guess: Guess) -> dict[str, object]:
    return {key: value for key, value in guess.keys.items() if key == "crs"}


def _has_voltage(guess: Guess) -> bool:
    return bool(match_columns(guess.look.frame.columns, [VOLTAGE]))


def _chains(
    ids: pd.Index, key: str, tables: Sequence[Guess], before: list[tuple[Guess, str, str]], drawn: bool
) -> Iterator[list[tuple[Guess, str, str]]]:
    """Ways from these ids to places. Each step is a table, its column of the ids, and the column that led to it."""
    for table in (table for table in tables if all(table.look is not step[0].look for step in before)):
        for name, own in table.look.unique.items():
            hinted = (
                plain(name) == plain(key) if before else re.search("node|bus|^(id|name|pp_index|index)$", plain(name))
            )
            # Whole numbers match by chance, so they need a name.
            if ids.isin(own).mean() < (0.9 if before else 0.5) or not (hinted or not own.str.isdigit().all()):
                continue
            steps = [*before, (table, name, key)]
            if table.look.shape != NONE or drawn:
                yield steps
            elif len(steps) < _MOST_STEPS:
                rows = table.look.texts[name].isin(ids)
                for onward, cells in table.look.texts.items():
                    if cells[rows].notna().mean() > 0.9 and cells[rows].nunique() > 1:
                        yield from _chains(pd.Index(cells[rows].dropna().unique()), onward, tables, steps, drawn)


def look_up_placement(lines: Guess, guesses: Sequence[Guess]) -> None:
    """A table of line types may say which are cables."""
    if placement_column(lines.look.frame) or match_columns(lines.look.frame.columns, [PLACEMENT]):
        return
    for types in (guess for guess in guesses if not guess.role and guess.look.shape == NONE):
        if not (says := placement_column(types.look.frame)) or says not in types.look.texts:
            continue
        for name, own in types.look.unique.items():
            meanings = dict(zip(types.look.texts[name], types.look.texts[says], strict=True))
            for key, cells in lines.look.texts.items():
                codes = sorted(cells.dropna().unique()) if cells.isin(own).mean() > 0.9 and key != "id" else []
                if 0 < len(codes) <= _MOST_TYPES and not all(code.isdigit() for code in codes):
                    lines.set("columns", placement=key)
                    found = {code: PLACEMENT.meaning(meanings.get(code) or "") or "unknown" for code in codes}
                    lines.set("values", placement=found)
                    lines.remarks.append(f"Which are underground is looked up in {types.look.source.name}.")
                    types.role, types.remarks = "nodes", [f"The types of {lines.look.source.name}."]
                    return

"""What a branch is made of, as numbers: derived from the GIS, or read from a table."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Floats, sum_by, take
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, find_column, plain
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.values import parse_numbers, parse_text
from gridres_geo.network.branches import Branches
from gridres_geo.network.model import Network

LOG_LENGTH = "log_length"
EARLIER = "earlier_faults"
_MOST_LEVELS = 20
_FAMILIES = {
    "paper": r"pilc|paper|papier|papel|carta|mind|mass_impregnated",
    "xlpe": r"xlpe|vpe|cross_?linked",
    "rubber": r"epr|rubber|gomma|gummi|borracha|butyl",
}
BRANCH_ID = Column("id", ["branch", "branch_id", "line_id", "cable_id", "asset_id"], required=True)


def derive_covariates(network: Network, branches: Branches, columns: Sequence[str], notes: Notes) -> pd.DataFrame:
    """By branch, NaN where unknown. `columns` of the lines give their mean by length, or each value's share of it."""
    lines, line = network.lines, network.graph.span_line
    km = network.spans["length_m"].to_numpy() / 1000
    found: dict[str, Array] = {LOG_LENGTH: np.log(np.maximum(branches.length_m, 1.0) / 1000)}

    def mean(by_line: Floats) -> Floats:
        known = ~np.isnan(by_line[line])
        with np.errstate(invalid="ignore"):
            return branches.total(np.where(known, by_line[line] * km, 0.0)) / branches.total(km * known)

    family = _families(lines["insulation"], notes)
    code, names = pd.factorize(family, sort=True)
    for number, name in enumerate(names):
        found[f"km:{name}"] = mean(np.where(code < 0, np.nan, code == number)) * branches.length_m / 1000
    joint_branch = branches.of_span[branches.joints[:, 0]]
    a, b = code[line[branches.joints]].T
    unlike = (a != b) & (a >= 0) & (b >= 0)
    if len(joint_branch) and len(names):
        found["joints_like"] = sum_by(joint_branch, ~unlike, len(branches))
        found["joints_unlike"] = sum_by(joint_branch, unlike, len(branches))
        notes.match(
            "A joint is counted wherever two lines meet inside a branch; "
            "it is unlike only if both insulations are known and differ."
        )
    elif len(joint_branch):
        found["joints"] = sum_by(joint_branch, ~unlike, len(branches))
    if lines["age_years"].notna().any():
        found["age_years"] = mean(lines["age_years"].to_numpy(float))
    layer = network.options.lines[0]
    for wanted in columns:
        cells = lines[find_column(lines.columns.drop("geometry"), wanted, layer)]
        found |= {name: mean(values) for name, values in _as_numbers(cells, layer, notes).items()}
    return pd.DataFrame(found)


def _families(insulation: pd.Series, notes: Notes) -> pd.Series:
    table = {
        text: next((name for name, words in _FAMILIES.items() if re.search(words, plain(text))), plain(text))
        for text in insulation.dropna().unique()
    }
    table = {text: name for text, name in table.items() if name not in ("", "unknown", "n_a", "none")}
    if len(set(table.values())) > _MOST_LEVELS:
        notes.warn(
            f"The lines name over {_MOST_LEVELS} insulations, so none is used. Group them with values.insulation."
        )
        table = {}
    if table:
        notes.match(f"Insulations: {some((f'{text} is {name}' for text, name in sorted(table.items())), 12)}.")
    return insulation.map(table).astype(object)


def _is_numeric(cells: pd.Series) -> bool:
    text = parse_text(cells).dropna()
    return len(text) > 0 and bool(text.str.fullmatch(r"[-+\u2212]?[.,]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?").mean() > 0.5)


def _as_numbers(cells: pd.Series, source: Source, notes: Notes) -> dict[str, Floats]:
    """A numeric column as it is; any other as `name=value` indicators, the commonest value last."""
    if _is_numeric(cells):
        return {str(cells.name): parse_numbers(cells, source, notes).to_numpy(float)}
    text = parse_text(cells)
    levels = text.value_counts().sort_index().sort_values(kind="stable").index
    if not 0 < len(levels) <= _MOST_LEVELS:
        raise InputError(
            f"{source.name}, column '{cells.name}' has {len(levels):,} different texts. "
            f"A covariate needs numbers, or from 2 to {_MOST_LEVELS} categories."
        )
    return {f"{cells.name}={level}": np.where(text.isna(), np.nan, text == level) for level in levels}


def read_covariates(source: Source, columns: Sequence[str], notes: Notes) -> tuple[Array, pd.DataFrame]:
    """The ids and covariates of a table with a row for each branch."""
    raw = read_table(source, notes, [BRANCH_ID])
    table = canonical(raw, [BRANCH_ID], source, notes)
    ids, raw = (
        table["id"],
        raw.loc[table.index].drop(columns=[*table.attrs["matched"].values(), "geometry"], errors="ignore"),
    )
    odd = ids.isna() | ids.duplicated()
    if odd.any():
        raise InputError(
            f"{source.name}: rows {some(ids.index[odd])} have an empty or repeated id. Give each branch one row."
        )
    names = [find_column(raw.columns, name, source) for name in columns]
    if not columns:
        names = [name for name in raw if _is_numeric(raw[name])]
        notes.default(f"{source.name}: every numeric column is tried ({some(names, 20)}). Choose with --covariates.")
        if skipped := [name for name in raw if name not in names]:
            notes.repair(f"{source.name}: {some(skipped, 20)} hold no plain numbers, and are not tried.")
    found = {key: values for name in names for key, values in _as_numbers(raw[name], source, notes).items()}
    return ids.to_numpy(object), pd.DataFrame(found, index=range(len(ids)))


def supplying_sources(network: Network, branches: Branches, by_yard: bool = True) -> Array:
    """The id of the yard that normally feeds each branch, or None. Unless `by_yard`, that of the source behind it."""
    graph = network.feeder_graph if by_yard else network.graph
    tree = network.feeder_graph.tree if by_yard else network.tree
    root = pd.Series(tree.root[graph.edge_nodes[: len(branches.of_span), 0]]).groupby(branches.of_span).max().to_numpy()
    return take(branches.bus_name, take(branches.node_bus, root, -1), None)


def earlier_faults(faults: Floats, km: Floats) -> Floats:
    """(sources, years + 1): how a source's faults before each year compare with its share of the cable.

    The log of a ratio, with 5 faults added above and below so that it starts from 0 and small counts move it little.

    >>> earlier_faults(np.array([[15.0], [5.0]]), np.array([1.0, 1.0])).round(2).tolist()
    [[0.0, 0.29], [0.0, -0.41]]
    """
    before = np.pad(np.cumsum(faults, axis=1), ((0, 0), (1, 0)))
    return np.asarray(np.log((before + 5) / (np.outer(km / km.sum(), before.sum(axis=0)) + 5)))

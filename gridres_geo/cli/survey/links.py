"""Which columns of one layer hold the ids of another: line ends, nodes and customers' transformers."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from gridres_geo.cli.survey.look import LINES, NONE, POINTS, Guess, Look
from gridres_geo.cli.survey.roles import by_name, phrase
from gridres_geo.io.columns import match_columns, plain
from gridres_geo.network.read.matching import end_columns
from gridres_geo.network.read.schema import COLUMNS

_NODE = r"node|bus|pac|nodo|nudo|barra|knoten|noeud|from|to|start|end|terminal|^(id|name|pp_index|index)$"
_KEY = r"transf|trafo|xf|(^|_)(tx|tr|dt|dtr|trf)(_|$)|sub|station"
_SOURCE_NAME = r"^(source ?bus|slack|swing|substation|source)\b"


def link_layers(guesses: list[Guess]) -> None:
    """Settle the tables of nodes, and give keys to the layers that need them. May add guesses."""
    _find_branch_tables(guesses)
    lines = [guess for guess in guesses if guess.role == "lines"]
    ends = {id(guess): _ends(guess) for guess in lines}
    nodes = pd.Index(pd.concat([pd.Series(dtype=object), *ends.values()]).unique())
    for guess in (guess for guess in lines if guess.look.shape == NONE):
        _place(guess, ends[id(guess)], guesses)
    for guess in [guess for guess in guesses if guess.role in ("transformers", "switches")] if len(nodes) else ():
        _two_ended(guess, nodes, guesses)
    for guess in (guess for guess in guesses if guess.role == "switches"):
        nodes = nodes.union(pd.Index(_ends(guess).unique()))
    for guess in [guess for guess in guesses if guess.role == "nodes"]:
        _source_by_name(guess, guesses)
    for guess in (
        guess for guess in guesses if guess.role in ("sources", "plants", "substations", "transformers", "customers")
    ):
        linked = guess.role == "customers" and _key(guess, [other for other in guesses if other.role == "transformers"])
        if (
            not linked
            and (guess.look.shape == NONE or "where" in guess.keys)
            and "node" not in guess.keys.get("columns", {})
        ):
            if name := _holding(guess.look, nodes, _NODE):
                guess.set("columns", node=name)
            elif guess.look.shape == NONE:
                guess.set_aside("It has no places, and no column that holds ids of the lines' ends or of transformers.")


def _ends(guess: Guess) -> pd.Series:
    given = guess.keys.get("columns", {})
    names = (given["from_node"], given["to_node"]) if "from_node" in given else end_columns(guess.look.frame) or ()
    return pd.concat([pd.Series(dtype=object), *(guess.look.texts.get(name) for name in names)]).dropna()


def _holders(look: Look, ids: pd.Index, hint: str, least: float = 0.8) -> list[str]:
    """The columns whose values are among the ids, best first. Whole numbers match by chance, so they need a name."""
    scores = {}
    for name, cells in look.texts.items():
        cells = cells.dropna().iloc[:: len(cells) // 20_000 + 1]
        share, hinted = cells.isin(ids).mean(), bool(re.search(hint, plain(name)))
        if share >= least and len(cells) and (hinted or not cells.str.isdigit().all()):
            scores[name] = (round(share, 1), hinted and not re.fullmatch("id|name", plain(name)), cells.nunique())
    return sorted(scores, key=scores.__getitem__, reverse=True)


def _holding(look: Look, ids: pd.Index, hint: str) -> str | None:
    return next(iter(_holders(look, ids, hint, 0.5)), None)


def _unique(look: Look) -> Iterable[tuple[str, pd.Index]]:
    return ((name, pd.Index(cells.dropna())) for name, cells in look.texts.items() if cells.dropna().is_unique)


def _find_branch_tables(guesses: Sequence[Guess]) -> None:
    """A table with two columns of the ids of one layer of points is lines between them, whatever it calls them."""
    if any(guess.role == "lines" and guess.look.shape == LINES for guess in guesses):
        return
    places = [guess.look for guess in guesses if guess.look.shape == POINTS]
    for guess in (guess for guess in guesses if not guess.role and not guess.likely and guess.look.shape == NONE):
        for ids in (ids for look in places for _, ids in _unique(look)):
            if len(pair := _holders(guess.look, ids, _NODE.partition("|^")[0], 0.9)) == 2:
                first, second = (name for name in guess.look.frame if name in pair)
                guess.role, guess.remarks = "lines", [f"{len(guess.look.frame):,} rows; lines by their node ids."]
                guess.set("columns", from_node=first, to_node=second)
                break


def _place(lines: Guess, ends: pd.Series, guesses: list[Guess]) -> None:
    """Lines without geometry are drawn between the rows of the table that holds most of their ends."""
    found = [
        (ends.isin(ids).mean(), guess.role == "nodes", bool(re.search(_NODE, plain(name))), name, guess)
        for guess in guesses
        for name, ids in (_unique(guess.look) if guess.look.shape not in (NONE, LINES) else ())
    ]
    share, _, _, name, holder = max(found, key=lambda row: row[:3], default=(0, 0, 0, "", lines))
    if not share >= 0.5:
        lines.set_aside("It has no geometry, and no file gives the places of its nodes.")
        return
    places = {key: value for key, value in holder.keys.items() if key == "crs"}
    lines.keys["via"] = Guess(holder.look, "via", [], places | {"columns": {"id": name, "node": ""}})
    if holder.role in ("", "nodes") or not any(
        other.role == "nodes" and other.look is holder.look for other in guesses
    ):
        if holder.role in ("", "nodes"):
            holder.role, holder.remarks = (
                "nodes",
                [f"{len(holder.look.frame):,} rows; the nodes of {lines.look.source.name}."],
            )
        if "where" not in holder.keys and holder.role != "supports":
            holder.set("columns", id=name, node=name)


def _two_ended(guess: Guess, nodes: pd.Index, guesses: list[Guess]) -> None:
    pair = end_columns(guess.look.frame)
    if pair is None and guess.role == "switches":
        found = _holders(guess.look, nodes, _NODE.partition("|^")[0], 0.5)
        if len(found) == 2:
            first, second = (name for name in guess.look.frame if name in found)
            guess.set("columns", from_node=first, to_node=second)
        elif guess.look.shape == NONE:
            guess.set_aside("It has no places, and no two columns that hold ids of the lines' ends.")
    if pair is None or guess.role == "switches" or not all(name in guess.look.texts for name in pair):
        return
    on_lines = [guess.look.texts[name].isin(nodes).mean() > 0.5 for name in pair]
    behind = pd.Index(guess.look.texts[pair[on_lines[0]]].dropna().unique())
    link = Guess(
        guess.look, "switches", ["The transformers again, as closed links between their two nodes."], dict(guess.keys)
    )
    link.set("columns", from_node=pair[0], to_node=pair[1], kind="")
    feeds = any(_holding(other.look, behind, "node|bus") for other in guesses if other.role in ("customers", "sources"))
    if all(on_lines) or feeds:
        guesses.append(link)
    if all(on_lines) and guess.look.shape == NONE:
        guesses.remove(guess)
    elif any(on_lines):
        guess.set("columns", node=pair[on_lines[0] if all(on_lines) or feeds else on_lines[1]])


def _source_by_name(guess: Guess, guesses: list[Guess]) -> None:
    """Models often call the node at which power enters just that."""
    if any(other.role in ("sources", "plants", "substations") for other in guesses):
        return
    for name, ids in _unique(guess.look):
        named = [value for value in ids[~ids.str.isdigit()][:50_000] if re.search(_SOURCE_NAME, phrase(value))]
        if 0 < len(named) <= len(ids) / 2:
            keys = {key: value for key, value in guess.keys.items() if key == "crs"} | {"where": {name: named}}
            guesses.append(Guess(guess.look, "sources", [f"Its rows whose {name} says that power enters there."], keys))
            return


def _key(customers: Guess, transformers: Sequence[Guess]) -> bool:
    """Link customers to transformers by whichever columns agree."""
    for holder in transformers:
        own = match_columns(holder.look.frame.columns, COLUMNS["transformers"]).get("id")
        for name, ids in sorted(_unique(holder.look), key=lambda item: item[0] != own):
            hint = _KEY + (f"|^{re.escape(plain(name))}$" if by_name(name) == "transformers" else "")
            found = [key for key in _holders(customers.look, ids, hint) if not re.search("node|bus", plain(key))]
            if found and customers.look is not holder.look:
                holder.set("columns", id=name)
                customers.set("columns", key=found[0])
                customers.remarks.append(f"Its '{found[0]}' holds the '{name}' of {holder.look.source.name}.")
                return True
    return False

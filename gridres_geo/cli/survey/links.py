"""Which columns of one layer hold the ids of another: line ends, nodes and customers' transformers."""

import re
from collections.abc import Sequence

import pandas as pd

from gridres_geo.cli.survey.look import LINES, NONE, POINTS, Guess, Look
from gridres_geo.cli.survey.node_places import look_up_placement, place_lines
from gridres_geo.cli.survey.roles import by_name, phrase
from gridres_geo.io.columns import match_columns, plain
from gridres_geo.network.read.matching import end_columns
from gridres_geo.network.read.schema import COLUMNS

_END = "node|bus|pac|nodo|nudo|barra|knoten|noeud|from|to|start|end|terminal"
_NODE = _END + "|^(id|name|pp_index|index)$"
_KEY = r"transf|trafo|xf|(^|_)(tx|tr|dt|dtr|trf)(_|$)|sub|station"
_SOURCE_NAME = r"^(source ?bus|slack|swing|substation|source)\b"


def link_layers(guesses: list[Guess]) -> None:
    """Settle the tables of nodes, and give keys to the layers that need them. May add guesses."""
    _find_branch_tables(guesses)
    lines = [guess for guess in guesses if guess.role == "lines"]
    ends = {id(guess): _ends(guess) for guess in lines}
    nodes = pd.Index(pd.concat([pd.Series(dtype=object), *ends.values()]).unique())
    for guess in lines:
        place_lines(guess, ends[id(guess)], guesses)
        look_up_placement(guess, guesses)
    for role in ("switches", "transformers") if len(nodes) else ():
        for guess in [guess for guess in guesses if guess.role == role]:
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


def _find_branch_tables(guesses: Sequence[Guess]) -> None:
    """A table with two columns of the ids of one layer of points is lines between them, whatever it calls them."""
    if any(guess.role == "lines" and guess.look.shape == LINES for guess in guesses):
        return
    places = [guess.look for guess in guesses if guess.look.shape == POINTS]
    for guess in (guess for guess in guesses if not guess.role and not guess.likely and guess.look.shape == NONE):
        for ids in (ids for look in places for _, ids in look.unique.items()):
            if len(pair := _holders(guess.look, ids, _END, 0.9)) == 2:
                first, second = (name for name in guess.look.frame if name in pair)
                guess.role, guess.remarks = "lines", [f"{len(guess.look.frame):,} rows; lines by their node ids."]
                guess.set("columns", from_node=first, to_node=second)
                break


def _two_ended(guess: Guess, nodes: pd.Index, guesses: list[Guess]) -> None:
    pair = end_columns(guess.look.frame)
    if pair is None and guess.role == "switches":
        found = _holders(guess.look, nodes, _END, 0.5)
        if len(found) == 2:
            first, second = (name for name in guess.look.frame if name in found)
            guess.set("columns", from_node=first, to_node=second)
        elif guess.look.shape == NONE:
            guess.set_aside("It has no places, and no two columns that hold ids of the lines' ends.")
    if pair is None or guess.role == "switches" or not all(name in guess.look.texts for name in pair):
        return
    high, low = (bool(guess.look.texts[name].isin(nodes).mean() > 0.1) for name in pair)
    far = pd.Index(guess.look.texts[pair[1] if high else pair[0]].dropna().unique())
    used = any(_holding(other.look, far, "node|bus") for other in guesses if other.role in ("customers", "sources"))
    remark = "Transformers, as closed links between their two nodes."
    if low and not high and not any(other.role in ("sources", "substations") for other in guesses):
        guess.role, guess.remarks = "sources", ["Transformers that no line feeds, so power enters through them."]
        guess.set("columns", node=pair[1])
        return
    if low or used:
        guesses.append(link := Guess(guess.look, "switches", [remark], dict(guess.keys)))
        link.set("columns", from_node=pair[0], to_node=pair[1], kind="")
    if low and guess.look.shape == NONE:
        guesses.remove(guess)
    elif high:
        guess.set("columns", node=pair[1] if low or used else pair[0])


def _source_by_name(guess: Guess, guesses: list[Guess]) -> None:
    """Models often call the node at which power enters just that."""
    if any(other.role in ("sources", "plants", "substations") for other in guesses):
        return
    for name, ids in guess.look.unique.items():
        named = [value for value in ids[~ids.str.isdigit()][:50_000] if re.search(_SOURCE_NAME, phrase(value))]
        if 0 < len(named) <= len(ids) / 2:
            keys = {key: value for key, value in guess.keys.items() if key == "crs"} | {"where": {name: named}}
            guesses.append(Guess(guess.look, "sources", [f"Its rows whose {name} says that power enters there."], keys))
            return


def _key(customers: Guess, transformers: Sequence[Guess]) -> bool:
    """Link customers to transformers by whichever columns agree."""
    for holder in transformers:
        own = match_columns(holder.look.frame.columns, COLUMNS["transformers"]).get("id")
        for name, ids in sorted(holder.look.unique.items(), key=lambda item: item[0] != own):
            hint = _KEY + (f"|^{re.escape(plain(name))}$" if by_name(name) == "transformers" else "")
            found = [key for key in _holders(customers.look, ids, hint) if not re.search("node|bus", plain(key))]
            if found and customers.look is not holder.look:
                holder.set("columns", id=name)
                customers.set("columns", key=found[0])
                customers.remarks.append(f"Its '{found[0]}' holds the '{name}' of {holder.look.source.name}.")
                return True
    return False

"""From files to guesses that fit together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from scipy.spatial import KDTree

from gridres_geo.cli.survey.bdgd import bdgd_guesses, is_bdgd
from gridres_geo.cli.survey.links import link_layers
from gridres_geo.cli.survey.look import NONE, Guess, look_at
from gridres_geo.cli.survey.places import Places, settle_crs
from gridres_geo.cli.survey.roles import SECONDARY, first_guesses, phrase
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import QuietNotes
from gridres_geo.io.columns import match_columns, plain, selected
from gridres_geo.network.ground import Ground
from gridres_geo.network.read import osm
from gridres_geo.network.read.attributes import voltages_kv
from gridres_geo.network.read.matching import read_columns
from gridres_geo.network.read.pandapower import is_pandapower
from gridres_geo.network.read.schema import COLUMNS
from gridres_geo.network.read.vocabulary import status_by_name
from gridres_geo.network.voltages import MEDIUM_KV

_YARDS_APART_M = 500.0
_JUDGED = ("placement", "status", "stated_length_m")
"""Columns that a run takes more strictly when the study names them, so they are only remarked on."""


@dataclass
class Draft:
    guesses: list[Guess]
    settings: dict[str, Any] = field(default_factory=dict)
    """Keys of [network], with a remark on each in `reasons`."""
    reasons: dict[str, str] = field(default_factory=dict)

    def of(self, *roles: str) -> list[Guess]:
        return [guess for guess in self.guesses if guess.role in roles]

    @property
    def secondaries(self) -> list[Guess]:
        """The layers of low-voltage lines, if there are others."""
        named = [guess for guess in self.of("lines") if re.search(SECONDARY, phrase(guess.look.name))]
        return named if len(named) < len(self.of("lines")) else []


def draft_study(files: Sequence[Path | str]) -> Draft:
    looks = {(look.source.file().absolute(), look.source.layer): look for file in files for look in look_at(file)}
    standard, guesses = [], []
    for _, group in groupby(looks.values(), key=lambda look: look.source.path if look.source.layer else None):
        layers = list(group)
        if is_bdgd(layers):
            standard += bdgd_guesses(layers)
        else:
            guesses += [guess for look in layers for guess in first_guesses(look)]
    _set_aside_unbuilt(guesses)
    settle_crs([*standard, *guesses])
    link_layers(guesses)
    draft = Draft([*standard, *guesses])
    if not standard:
        draft.settings = Places(guesses).settle()
        draft.reasons = dict.fromkeys(draft.settings, "No line ends closer to a substation than this.")
        _settle_voltages(draft)
        _settle_stations(draft)
    for guess in draft.of(*COLUMNS):
        _match(guess)
    return draft


def _set_aside_unbuilt(guesses: Sequence[Guess]) -> None:
    """Layers whose names say that they are planned or gone, beside others of their use whose names do not."""
    status = {guess: status_by_name(guess.look.name) for guess in guesses}
    built = {guess.role for guess in guesses if not status[guess]}
    for guess in guesses:
        if guess.role in (*COLUMNS, "plants") and guess.role in built and status[guess]:
            guess.set_aside(f"By its name it is {status[guess]}.")


def _voltage_kv(guess: Guess) -> pd.Series:
    name = match_columns(guess.look.frame.columns, COLUMNS["sources"]).get("voltage_kv")
    cells = guess.look.frame[name] if name else pd.Series(dtype=object)
    try:
        return voltages_kv(cells, None, guess.source, QuietNotes())[0].dropna()
    except InputError:
        return pd.Series(dtype=float)


def _settle_voltages(draft: Draft) -> None:
    """Without a voltage, secondaries would be taken for the lines that feed them."""
    for guess in (guess for guess in draft.secondaries if _voltage_kv(guess).empty):
        guess.set("constants", voltage_kv=0.4)
        guess.remarks.append("By its name its lines are low-voltage.")
    primaries = [guess for guess in draft.of("lines") if guess not in draft.secondaries]
    if draft.secondaries:
        known = pd.concat([_voltage_kv(guess) for guess in primaries]).mode()
        draft.settings["default_voltage_kv"] = float(known.iloc[0]) if len(known) else 15
        draft.reasons["default_voltage_kv"] = "For lines that state none. Any medium voltage gives the same poles."


def _settle_stations(draft: Draft) -> None:
    """Plants feed transmission, and substations feed distribution."""
    kv = pd.concat([pd.Series(dtype=float), *map(_voltage_kv, draft.of("lines", "nodes"))])
    is_transmission = bool((kv > MEDIUM_KV).any())
    for guess in draft.of("plants"):
        fed, guess.role = bool(draft.of("sources", "substations")), "sources"
        if fed and len(kv) and not is_transmission:
            guess.set_aside("Generators on distribution lines stop when the grid does, so they are not sources.")
    if not draft.of("sources") and not any(is_pandapower(guess.source.path) for guess in draft.of("lines")):
        for guess in draft.of("substations"):
            guess.role = "sources"
            guess.remarks.append("No other layer says where power enters, so each of these is taken to have its own.")
    for guess in draft.of("nodes"):
        holds_yards = "node" in guess.keys.get("columns", {}) and (
            kv.min() > MEDIUM_KV if len(kv) else _far_apart(guess)
        )
        if holds_yards and not any(other.look is guess.look for other in draft.of("substations")):
            guess.role = "substations"
            guess.remarks.append("As the buses of a transmission grid, they are taken as yards.")
        elif not guess.remarks[0].endswith(tuple(f"{lines.look.source.name}." for lines in draft.of("lines"))):
            guess.set_aside("Nodes, which the lines do not need. If they are poles or yards, give them as such.")
            guess.likely = ""


def _far_apart(guess: Guess) -> bool:
    frame = guess.look.frame
    if guess.look.shape == NONE or guess.missing or len(frame) < 2:
        return False
    frame = frame.set_crs(guess.keys["crs"], allow_override=True) if "crs" in guess.keys else frame
    xy = pd.DataFrame(shapely.bounds(frame.geometry.to_numpy())[:, :2]).dropna().to_numpy()
    plane = Ground(frame.crs, xy).xy_to_plane(xy)
    return bool(pd.Series(KDTree(plane).query(plane, k=2)[0][:, 1]).median() > _YARDS_APART_M)


def _match(guess: Guess) -> None:
    """Write down the columns that a run would read, and the codes in them that only the user knows."""
    frame, notes, columns = guess.look.frame, QuietNotes(), {column.name: column for column in COLUMNS[guess.role]}
    if is_pandapower(guess.source.path) or osm.is_osm(frame):
        return
    rows = selected(frame, guess.keys.get("where", {}))
    named = match_columns(frame.columns, COLUMNS[guess.role], guess.source)
    people = [name for name in frame if plain(name) in ("population", "households", "inhabitants")]
    if guess.role == "customers" and "customers" not in named and people:
        guess.set("columns", customers=people[0])
        guess.remarks.append(f"Its '{people[0]}' is counted as customers, though that is no count of meters.")
    for key, name in named.items():
        column, known = columns[key], guess.keys.get("values", {}).get(key, {})
        codes = guess.look.texts[name][rows].dropna().unique() if column.choices and name in guess.look.texts else ()
        strange = [code for code in codes if code not in known and column.is_strange(code)]
        if strange and column.strict:
            meanings = " or ".join(str(choice).lower() for choice in column.choices)
            stub = ", ".join(f'"{code}" = ...' for code in strange[:12])
            guess.missing[f"values.{key} = {{ {stub} }}"] = (
                f"In '{name}', {some(map(repr, strange))} not understood: each is {meanings}."
            )
            guess.unread.append(key)
    try:
        matched = read_columns(frame, guess.role, guess.trial_source, notes).attrs["matched"]
    except InputError:
        matched = named  # The trial says what is wrong.
    matched |= {key: named[key] for key in guess.unread}
    judged = {key: matched[key] for key in _JUDGED if key in matched and key not in guess.keys.get("columns", {})}
    guess.keys["columns"] = {k: v for k, v in matched.items() if k not in judged} | guess.keys.get("columns", {})
    if judged:
        guess.remarks.append(f"Also read: {some(f'{key} from {name!r}' for key, name in judged.items())}.")
    guess.remarks += [text for text in notes.texts("default") if "layer's name" in text]
    if others := [name for name in frame if name != "geometry" and name not in matched.values()]:
        guess.remarks.append(f"Columns not used: {some(others, 20)}.")

"""`gridres init`: a commented first study file, from a look at the user's files."""

import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from gridres_geo.cli.survey.draft import draft_study
from gridres_geo.cli.survey.look import LINES, NONE, POLYGONS, Guess
from gridres_geo.cli.survey.trial import Trial, try_out
from gridres_geo.core.errors import InputError, some
from gridres_geo.history.read.names import find_roles

_HEAD = """\
# A first study, guessed from a look at your files. Check each guess, then: gridres run {name}
# In `columns`, our name is on the left and yours on the right; "" stops a column from being used.
format = 1
"""
_NETWORK_ROLES = ("lines", "sources", "substations", "transformers", "supports", "switches", "customers", "areas")
_ONE_EACH = {"canopy": "network.canopy", "track": "storm.track", "wind": "storm.wind", "flood": "storm.flood"}
_WANTED = {
    "sources": "[[network.sources]]: where power enters. Without them there are no feeders and no outages.",
    "customers": "[[network.customers]], or a column of customers on another layer. Else only damage is counted.",
}


def write_study(files: Sequence[Path], target: Path) -> str:
    """Write the study file, and return what to tell the user."""
    target = target / "study.toml" if target.is_dir() or not target.suffix else target
    if target.exists():
        raise InputError(f"{target} exists already. Move it, or choose another --out.")
    trial = try_out(draft_study(files))
    text = study_text(trial, target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}. Choose another --out.") from None
    used, unused = [guess for guess in trial.draft.guesses if guess.role], _unused(trial)
    rows = [f"  {guess.role.replace('nodes', 'looked up'):14}{_short(guess, trial)}" for guess in used]
    if len(unused) > 8:
        rows.append(f"  {'not used':14}{some((guess.look.name for guess in unused), 8)}; each has a stub in the study")
    else:
        rows += [f"  {'not used':14}{_short(guess, trial)}" for guess in unused]
    last = f"Wrote {target}. Check its guesses, then: gridres run {target}"
    return "\n".join([*rows, *trial.findings, *_missing(trial), last])


def _short(guess: Guess, trial: Trial) -> str:
    """The layer's name alone, if all are of one file."""
    one_file = len({other.look.source.path for other in trial.draft.guesses}) == 1
    return (guess.look.source.layer if one_file else None) or guess.look.source.name


def _unused(trial: Trial) -> list[Guess]:
    used = {id(guess.look) for guess in trial.draft.guesses if guess.role}
    idle = [guess for guess in trial.draft.of("") if guess.likely or id(guess.look) not in used]
    return [guess for guess in idle if len(guess.look.frame) or guess.look.error or not guess.look.source.layer]


def _missing(trial: Trial) -> list[str]:
    found = [
        f"Still to set, on {guess.look.source.name}: {setting}  ({why})"
        for guess in trial.draft.guesses
        for setting, why in (guess.missing.items() if guess.role else ())
    ]
    found += [
        f"Still to set, for times to restore: [recovery] with the 'end' or 'duration' column of {log.look.source.name}."
        for log in trial.draft.of("log")[:1]
        if not _has_ends(log)
    ]
    if trial.network is not None:
        lacks = {
            "sources": not trial.network.graph.node_source.any(),
            "customers": not trial.network.summary["customers"],
        }
        found += [f"Still to set: {text}" for role, text in _WANTED.items() if lacks[role] and not trial.draft.of(role)]
    return found


def study_text(trial: Trial, target: Path) -> str:
    """Guesses that the study has no room for are set aside."""
    draft = trial.draft
    for roles in (("canopy",), ("track", "wind"), ("flood",), ("log",), ("weather",)):
        for guess in sorted(draft.of(*roles), key=lambda guess: guess.role)[1:]:
            guess.set_aside(f"{guess.remarks[0]} A study takes only one.")
    for guess in draft.guesses:
        needs = "log" if guess.role == "weather" else "" if guess.role in ("", "log") else "lines"
        if needs and not draft.of(needs):
            guess.set_aside(
                f"{guess.remarks[0]} It is of use only with {'an outage log' if needs == 'log' else needs}."
            )
    if not draft.of("lines", "log"):
        nearest = sorted(draft.guesses, key=lambda guess: (guess.likely != "lines", not guess.look.error))[:2]
        reasons = "".join(f" {guess.look.source.name}: {guess.remarks[0]}" for guess in nearest)
        raise InputError(f"None of the files holds lines that can be placed, or an outage log.{reasons}")

    def inputs(header: str, role: str) -> list[str]:
        return [_input(header, guess, target) for guess in draft.of(role)]

    parts = [_HEAD.format(name=target.name)]
    if remarks := [*trial.findings, *_missing(trial)]:
        parts.append("".join(map(_comment, remarks)))
    if draft.of("lines"):
        if draft.settings:
            keys = (_comment(draft.reasons[key]) + tomli_w.dumps({key: value}) for key, value in draft.settings.items())
            parts.append("[network]\n" + "".join(keys))
        parts += [part for role in (*_NETWORK_ROLES, "context", "dem") for part in inputs(f"[[network.{role}]]", role)]
        parts += inputs("[network.canopy]", "canopy")
        screening = (
            "" if draft.of("track", "wind") else "category = 3  # A pessimistic screening; better, give a track.\n"
        )
        units = '# State both of these:\n# wind_unit = "m/s"\n# wind_averaging = "gust"  # or "sustained"\n'
        parts.append(f"[storm]\n{screening}{units if draft.of('wind') else ''}")
        parts += [part for role in ("track", "wind", "flood") for part in inputs(f"[storm.{role}]", role)]
        parts += inputs("[[restore.damage]]", "damage")
    parts += [
        *inputs("[failures.log]", "log"),
        *(inputs("[recovery.log]", "log") if any(_has_ends(guess) for guess in draft.of("log")) else []),
        *inputs("[failures.weather]", "weather"),
    ]
    parts += [_stub(guess, target) for guess in _unused(trial)]
    if empty := [
        guess.look.name for guess in draft.of("") if not len(guess.look.frame) and guess not in _unused(trial)
    ]:
        parts.append(_comment(f"Empty layers: {some(empty, 100)}."))
    return "\n".join(parts)


def _has_ends(log: Guess) -> bool:
    times, found = find_roles(pd.DataFrame(log.look.frame).dropna(axis="columns", how="all"), log.source)
    return "end" in times or "duration" in found


def _comment(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, 118, initial_indent="# ", subsequent_indent="# ") + "\n"


def _input(header: str, guess: Guess, target: Path) -> str:
    todo = "".join(_comment(f"{why} Complete this:") + _comment(setting) for setting, why in guess.missing.items())
    return "".join(map(_comment, guess.remarks)) + f"{header}\n{''.join(_lines(_keys(guess, target)))}{todo}"


def _stub(guess: Guess, target: Path) -> str:
    """An input that needs only its # taken off, and perhaps another role."""
    by_shape = {LINES: "lines", POLYGONS: "areas", NONE: "customers"}.get(guess.look.shape, "supports")
    likely = "sources" if guess.likely == "plants" else guess.likely
    role = likely if likely in (*_NETWORK_ROLES, "context", "dem") else by_shape
    header = f"[{_ONE_EACH[guess.likely]}]" if guess.likely in _ONE_EACH else f"[[network.{role}]]"
    header = {"log": "[recovery.log]", "weather": "[failures.weather]"}.get(guess.likely, header)
    columns = [name for name in guess.look.frame if name != "geometry"]
    about = f"Not used: {guess.look.source.name}. {guess.remarks[0]}" + f" Columns: {some(columns, 12)}." * bool(
        columns
    )
    return _comment(about) + "".join(f"# {line}" for line in (f"{header}\n", *_lines(_keys(guess, target))))


def _keys(guess: Guess, target: Path) -> dict[str, Any]:
    path = guess.look.source.file().absolute()
    if path.drive == target.absolute().drive:
        path = Path(os.path.relpath(path, target.absolute().parent))
    keys = {"path": path.as_posix()} | ({"layer": guess.look.source.layer} if guess.look.source.layer else {})
    return keys | guess.keys | ({"via": _keys(guess.keys["via"], target)} if "via" in guess.keys else {})


def _lines(keys: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Dotted keys, each on one line."""
    for key, value in keys.items():
        name = prefix + tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
        if isinstance(value, dict):
            yield from _lines(value, f"{name}.")
        else:
            text = tomli_w.dumps({"x": value}).removeprefix("x = ")
            yield f"{name} = " + re.sub(r",?\n\]", "]", text).replace("[\n    ", "[").replace(",\n    ", ", ")

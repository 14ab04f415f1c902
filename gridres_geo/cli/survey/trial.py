"""Build the network from the guesses, mend what the build refuses, and say how much has supply."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gridres_geo.cli.survey.draft import Draft
from gridres_geo.cli.survey.look import Guess
from gridres_geo.core.errors import GridresWarning, InputError
from gridres_geo.network.build import build_network
from gridres_geo.network.model import Network
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.read.schema import COLUMNS
from gridres_geo.report.content import number

_WELL_SUPPLIED, _BETTER = 0.95, 0.02
_WIDER_SNAP_M = 5


@dataclass(frozen=True)
class Trial:
    draft: Draft
    network: Network | None
    error: str = ""

    @property
    def supplied(self) -> float:
        """The share of the line length."""
        if self.network is None:
            return 0.0
        spans, graph = self.network.spans, self.network.graph
        lit = (graph.span_feeder >= 0) | graph.edge_open[: len(spans)]
        return float(spans["length_m"][lit].sum() / spans["length_m"].sum())

    @property
    def findings(self) -> list[str]:
        if self.network is None:
            return [f"The network cannot be built yet: {self.error}"] if self.error else []
        s = self.network.summary
        served = s["customers"] - s["unsupplied_customers"]
        customers = f" and {number(served)} of {number(s['customers'])} customers" if s["customers"] else ""
        found = f"Built as a trial: {number(s['length_km'])} km in {s['spans']:,} spans. Feeders: {s['feeders']:,}."
        if s["feeders"]:
            found += f" Supply reaches {self.supplied:.1%} of the line length{customers}."
        if any(guess.missing for guess in self.draft.guesses if guess.role):
            found += " That may change with what is still to set."
        doubts = [text for text in self.network.notes.texts("warning") if not text.startswith("No sources")]
        return [found, *(f"Warning: {text}" for text in doubts)]


def try_out(draft: Draft) -> Trial:
    """The trial of the draft, or of a changed one that supplies clearly more."""
    if not draft.of("lines") or any(guess.missing and not guess.unread for guess in draft.of("lines")):
        return Trial(draft, None)
    best = _build(draft)
    for _ in draft.guesses:
        # A layer that is refused would stop every run, and the rest is of use without it.
        refused = [g for g in draft.of(*COLUMNS) if best.error.startswith(g.look.source.name)]
        refused = [guess for guess in refused if guess.role != "lines" or len(draft.of("lines")) > 1]
        if not refused:
            break
        refused[-1].set_aside(best.error)
        best = _build(draft)
    for change in range(4):
        if best.network is None or not best.network.summary["feeders"] or best.supplied >= _WELL_SUPPLIED:
            break
        for changed in _changed(best, change):
            if (trial := _build(changed)).supplied > best.supplied + _BETTER:
                best = trial
    return best


def _build(draft: Draft) -> Trial:
    layers = {
        role: [guess.trial_source for guess in draft.of(role) if len(guess.missing) == len(guess.unread)]
        for role in COLUMNS
    }
    try:
        with warnings.catch_warnings(action="ignore", category=GridresWarning):
            return Trial(draft, build_network(NetworkOptions.check(layers | draft.settings)))
    except InputError as error:
        return Trial(draft, None, str(error))


def _changed(trial: Trial, change: int) -> Iterator[Draft]:
    draft, before = trial.draft, f"{trial.supplied:.0%} of the line length has supply"
    assert trial.network is not None

    def with_setting(key: str, value: object, why: str) -> Draft:
        return Draft(
            draft.guesses, draft.settings | {key: value}, draft.reasons | {key: f"{why} Without this, {before}."}
        )

    def with_roles(chosen: list[Guess], role: str, remark: str) -> Draft:
        guesses = [
            replace(guess, role=role, likely=guess.role, remarks=[remark]) if guess in chosen else guess
            for guess in draft.guesses
        ]
        return replace(draft, guesses=guesses)

    kinds = set(trial.network.problems["kind"][trial.network.problems["severity"] != "routine"])
    if change == 0 and "ids_differ" in kinds:
        yield with_setting("join", "both", "Ends touch where their node ids differ, and no device is given there.")
    if change == 1 and "near_miss" in kinds:
        yield with_setting("snap_m", _WIDER_SNAP_M, "Lines stop just short of one another.")
    if change == 2 and draft.secondaries:
        yield with_roles(draft.secondaries, "", f"These low-voltage lines do not join the rest: with them, {before}.")
    if change == 3 and trial.supplied < 0.5 and (yards := draft.of("substations")):
        yield with_roles(yards, "sources", f"Each is taken to have power of its own. As mere substations, {before}.")

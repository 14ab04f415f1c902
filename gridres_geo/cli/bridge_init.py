"""`gridres init` for the QGIS panel: the same study, with its remarks as sentences in place of comments."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gridres_geo.analyses import ANALYSES
from gridres_geo.cli.bridge_paths import absolute
from gridres_geo.cli.init import study_text
from gridres_geo.cli.survey.draft import draft_study
from gridres_geo.cli.survey.trial import Trial, try_out
from gridres_geo.core.describe import describe
from gridres_geo.core.errors import some
from gridres_geo.core.wording import worded

_MOST_REASONS = 6


def guess_study(files: Sequence[str]) -> dict[str, Any]:
    trial, folder = try_out(draft_study(files)), Path.cwd()
    study = absolute(tomllib.loads(study_text(trial, folder / "study.toml")), folder)
    del study["format"]
    return {"study": study, "remarks": [worded(text) for text in _remarks(trial)]}


def _remarks(trial: Trial) -> list[str]:
    """What the trial found, what is still to do, and then why each layer was taken as it was."""
    labels = {item.name: item.label for item in describe(ANALYSES["network"].options)}
    used = [guess for guess in trial.draft.guesses if guess.role]
    taken = {id(guess.look) for guess in used}
    idle = [guess for guess in trial.draft.of("") if id(guess.look) not in taken]
    idle = [guess for guess in idle if len(guess.look.frame) or guess.look.error]
    return [
        *trial.findings,
        *(
            f"Still to set in the Details of {guess.look.name}: {why}"
            for guess in used
            for why in guess.missing.values()
        ),
        *(f"{labels[key]} is {value}. {trial.draft.reasons[key]}" for key, value in trial.draft.settings.items()),
        *(
            f"{labels.get(guess.role, guess.role.capitalize())}: {guess.look.name}. "
            + " ".join(text for text in guess.remarks if not text.startswith("Columns not used"))
            for guess in used
        ),
        *(f"Not used: {guess.look.name}. {guess.remarks[0]}" for guess in idle[:_MOST_REASONS]),
        *[f"Nor are these: {some((guess.look.name for guess in idle[_MOST_REASONS:]), 60)}."]
        * (len(idle) > _MOST_REASONS),
    ]

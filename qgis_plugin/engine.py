"""Find the engine and talk to it. No Qt here."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import interface
from .interface import Json
from .places import Places
from .process import Failure, Outcome, Watch, run


class NoEngine(Failure):
    """There is no engine of the plugin's version."""


@dataclass(frozen=True)
class Engine:
    program: Path
    """A Python that has the engine installed, or a `gridres` command."""

    def _command(self, *words: object) -> list[object]:
        is_python = self.program.name.lower().startswith("python")
        return [self.program, *(["-I", "-u", "-X", "utf8", "-m", "gridres_geo"] if is_python else []), *words]

    def ask(self, verb: str, watch: Watch, **request: Any) -> Json:
        """See `gridres_geo.cli.bridge`."""
        outcome = _checked(run(self._command("bridge", verb), watch, json.dumps(request)))
        try:
            return dict(json.loads(outcome.output.splitlines()[-1]))
        except (ValueError, TypeError, IndexError):
            raise Failure(f"{self.program} did not answer as the engine does.", outcome.output) from None

    def run(self, study: Path, folder: Path, watch: Watch, from_form: bool = True) -> Json:
        """Run a study file and return its summary. If it is `from_form`, its messages name the form's controls."""

        def heard(line: str) -> None:
            with suppress(ValueError, TypeError, KeyError):  # A library may print lines of its own.
                event = json.loads(line)
                watch.step(event["step"], event["done"])

        watch.step("Starting the engine", 0)
        command = self._command("run", study, "--out", folder, "--progress", "json", *["--qgis"] * from_form)
        _checked(run(command, watch, heard=heard))
        return read_summary(folder)


def read_summary(folder: Path) -> Json:
    try:
        return dict(json.loads((folder / "summary.json").read_text(encoding="utf-8")))
    except (OSError, ValueError):
        raise Failure(f"The results in {folder} can no longer be read. Run it again.") from None


def _checked(outcome: Outcome) -> Outcome:
    if outcome.status == 0:
        return outcome
    lines = outcome.errors.strip().splitlines()
    said = [line.removeprefix("Error: ") for line in lines if line.startswith("Error: ")]
    if outcome.status == 2 and said:
        raise Failure(said[-1])
    reason = lines[-1] if lines else "it said nothing, and may have run out of memory"
    raise Failure(f"The engine stopped unexpectedly (status {outcome.status}): {reason}", outcome.errors)


def find_engine(chosen: str, watch: Watch) -> Engine:
    """The first engine of the plugin's version: the chosen one, the private one, or one that is installed."""
    wanted, others, log = interface.version(), [], []
    for program in ([Path(chosen)] if chosen else []) + Places().engines():
        try:
            found = Engine(program).ask("version", watch).get("version")
        except Failure as failure:
            log.append(f"{program}: {failure}")
            continue
        if found == wanted:
            return Engine(program)
        others.append(f"The engine at {program} is version {found}, but this plugin needs {wanted}.")
    absent = f"No engine was found{f' at {chosen} or elsewhere' if chosen else ''}."
    raise NoEngine(
        f"{others[0] if others else absent} Press Install engine in the Grid Resilience panel.", "\n".join(log)
    )

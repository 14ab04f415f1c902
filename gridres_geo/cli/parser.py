"""Commands and flags, built from the options. Only the chosen command's options are imported."""

import argparse
from collections import defaultdict
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from gridres_geo.analyses import ANALYSES, Analysis
from gridres_geo.core.errors import InputError
from gridres_geo.core.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")

    def parse_known_args(self, *arguments: Any, **settings: Any) -> Any:
        """Each command refuses what it does not know. argparse would leave that to the top, which lacks its flags."""
        parsed, unknown = super().parse_known_args(*arguments, **settings)
        if unknown:
            flags = {flag.lstrip("-"): flag for action in self._actions for flag in action.option_strings}
            typed = [word.lstrip("-").partition("=")[0] for word in unknown if word.startswith("-")]
            close = [flags[name] for word in typed for name in get_close_matches(word, flags, n=1)]
            hint = f" (did you mean {close[0]}?)" if close else ""
            self.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
        return parsed, unknown


def parse(words: list[str]) -> argparse.Namespace:
    """An analysis's options come back under `section.name`, and only if they were given.

    `names` has their flags by section, and `reader` says how messages are to name them.
    """
    parser = _Parser(prog="gridres", description="Power-grid resilience from GIS files. Start with: gridres demo")
    parser.add_argument("--version", action="version", version=f"gridres {__version__}")
    parser.set_defaults(reader="study")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _command(commands, "demo", "Run every analysis on the built-in synthetic island.")
    run = _command(commands, "run", "Run a study file.")
    run.add_argument("study", type=Path, metavar="STUDY.toml")
    run.add_argument("--scheduler", metavar="ADDRESS", help="Run the study's storm catalogue on this Dask scheduler.")
    run.add_argument(
        "--qgis", dest="reader", action="store_const", const="qgis", default="study", help=argparse.SUPPRESS
    )
    init = commands.add_parser("init", help="Look at your files and write a first study file.")
    init.add_argument("files", type=Path, nargs="+", metavar="FILE")
    init.add_argument("--out", type=Path, default=Path("study.toml"), help="The study file (default: %(default)s).")
    init.set_defaults(command="init")
    groups = {"": commands}
    for analysis in ANALYSES.values():
        group, _, name = analysis.command.rpartition(" ")
        if group not in groups:
            fits = commands.add_parser(
                group, help="Fit a model to records: failures, recovery, heatwaves, rates or storms."
            )
            groups[group] = fits.add_subparsers(title="models", metavar="MODEL", required=True)
        command = _command(groups[group], name, analysis.help)
        if words[: 2 if group else 1] == analysis.command.split():
            _add_options(command, analysis)
    return parser.parse_args(words or ["--help"])


def _command(commands: Any, name: str, help: str) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
    command.set_defaults(command=name)
    command.usage = "%(prog)s STUDY.toml [options]" if name == "run" else "%(prog)s [options]"
    out = "Folder for the results (default: %(default)s)."
    command.add_argument("--out", type=Path, default=Path("gridres_out"), metavar="DIR", help=out)
    progress = "How progress is shown; json prints one object a line."
    command.add_argument("--progress", choices=["bar", "json", "none"], default="bar", help=progress)
    return command


def _add_options(command: argparse.ArgumentParser, analysis: Analysis) -> None:
    from gridres_geo.core.describe import describe

    taken = set()
    names: dict[str, dict[str, str]] = defaultdict(dict)
    for section in (analysis.name, *analysis.needs, *analysis.uses):
        group = command.add_argument_group(f"{section} options")
        for item in describe(ANALYSES[section].options):
            if item.shared and item.flag in taken:
                names[section][item.name] = item.flag
            if item.type == "table" or item.name in names[section]:
                continue
            facts = [
                item.unit,
                None if item.default in (None, []) or item.type == "bool" else f"default: {item.default}",
            ]
            help = item.help + (f" ({'; '.join(filter(None, facts))})" if any(facts) else "")
            settings: dict[str, Any] = {"help": help.replace("%", "%%"), "default": argparse.SUPPRESS}
            key = f"{section}.{item.name}"
            if item.positional and section == analysis.name:
                command.usage = str(command.usage).replace("[options]", f"{item.name.upper()} [options]")
                nargs = ("+" if item.required else "*") if item.many else (None if item.required else "?")
                group.add_argument(key, metavar=item.name.upper(), nargs=nargs, **settings)
                names[section][item.name] = item.name.upper()
                continue
            if item.type == "bool":
                settings |= {"action": "store_const", "const": not item.default}
                settings["help"] = (
                    f"Do not {help[0].lower()}{help[1:]}".replace("%", "%%") if item.default else settings["help"]
                )
            elif item.type == "choice" and not item.many:
                settings |= {"choices": item.choices, "type": str.lower if isinstance(item.choices[0], str) else int}
            else:
                settings["metavar"] = {"input": "FILE", "int": "N", "float": "X"}.get(item.type, "TEXT")
                settings["action"] = "append" if item.many and item.type == "input" else "store"
            # Where two analyses share a flag, the later one's carries its name: --storm-crews.
            flag = f"--{section}-{item.flag[2:]}" if item.flag in taken else item.flag
            taken.add(flag)
            names[section][item.name] = flag
            group.add_argument(flag, dest=key, required=item.required and section not in analysis.uses, **settings)
    command.set_defaults(command=analysis.name, reader="command", names=names)

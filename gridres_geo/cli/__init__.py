"""The `gridres` command."""

import io
import sys
from collections.abc import Sequence

from gridres_geo.cli.parser import parse
from gridres_geo.cli.process import tune
from gridres_geo.core.errors import GridresError
from gridres_geo.core.wording import read_by


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 for success, 2 for input the user must mend, and 130 if interrupted."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:  # The process is ours.
        tune()
    for stream in (sys.stdout, sys.stderr):  # A console's code page may lack a letter of a path or an id.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if words[:1] == ["bridge"]:
            from gridres_geo.cli import bridge

            with read_by("qgis"):
                return bridge.main(words[1:])
        with read_by("command"):
            arguments = parse(words)
        with read_by(arguments.reader):
            if arguments.command == "init":
                from gridres_geo.cli.init import write_study

                print(write_study(arguments.files, arguments.out))
            else:
                from gridres_geo.cli.commands import execute

                execute(arguments)
    except GridresError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    return 0

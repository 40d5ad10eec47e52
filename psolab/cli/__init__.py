"""The `psolab` command."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path

from psolab.cli import commands
from psolab.cli.arguments import parse

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0, with 2 for bad input, or with 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe has no Greek
    try:
        options = parse(sys.argv[1:] if argv is None else argv)
        if options.command == "show":
            commands.show(options)
        elif options.command == "invert":
            commands.invert(options)
        elif options.command == "lab" and options.copy_only:
            from psolab.dashboard.lab import copy_lessons

            print(*copy_lessons(Path(options.folder)), sep="\n")
        elif options.command == "lab":
            from psolab.dashboard.lab import open_lab

            open_lab(Path(options.folder), options.port, not options.no_browser)
        else:
            from psolab.dashboard.server import serve

            serve(options.port, not options.no_browser)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 0
    except (ValueError, OSError) as error:
        print(f"psolab: {_sentence(error)}", file=sys.stderr)
        return 2
    return 0


def _sentence(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}; check the name and the folder."
    return str(error)

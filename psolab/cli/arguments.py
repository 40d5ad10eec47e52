"""The flags. Those of each kind of data come from its reader."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from psolab._version import __version__
from psolab.files.kinds import KINDS, Option, kind
from psolab.inverse.solve import RANGES
from psolab.swarm.members import member_name


def _pairs(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(equals for _, equals, _ in pairs):
        raise ValueError("write it as role=value,role=value")
    return {role.strip(): value.strip() for role, _, value in pairs}


def _fraction(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


SEARCH_OPTIONS = [
    Option("seed", "the same seed gives the same result (default: a new one, printed)", int),
    Option(
        "tolerance",
        "misfit that counts as fitting, as 0.05 or 5% (default: from the best fit)",
        _fraction,
    ),
    Option(
        "ranges",
        "where the ranges come from: a tolerance, the errors' posterior, or the swarm",
        choices=RANGES,
    ),
    Option("member", "GPSO, CC, CP, PP or RR", member_name),
    Option("particles", "models in the swarm", int),
    Option("iterations", "steps of the swarm", int),
    Option("size", "models in the calibrated sample", int),
]
_OUTPUT_OPTIONS = [
    Option("json", "print the result as JSON", bool),
    Option("out", "save the run to this .npz file, also while it runs and after Ctrl-C"),
    Option("report", "write a report to this HTML file"),
    Option("export", "write the tables as CSV and the figures as PNG and SVG into this folder"),
    Option("workers", "evaluate the models in this many processes", int),
    Option("scheduler", "evaluate the models on the Dask cluster at this address"),
]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="psolab", description="Without a command, open the dashboard.")
    parser.add_argument("--version", action="version", version=f"psolab {__version__}")
    _add_server_flags(parser)
    commands = parser.add_subparsers(dest="command")
    lab = commands.add_parser("lab", help="copy the lessons to a folder and open JupyterLab")
    lab.add_argument("folder", nargs="?", default="psolab-lessons", help="default: %(default)s")
    lab.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    _add_server_flags(lab, argparse.SUPPRESS)
    for command, purpose in [
        ("show", "print a file's data as understood"),
        ("invert", "invert a file"),
    ]:
        kinds = commands.add_parser(command, help=purpose).add_subparsers(
            dest="kind", required=True
        )
        for name in KINDS:
            kind_parser = kinds.add_parser(name)
            if name in argv:  # the other readers need not be loaded
                _add_kind(kind_parser, name, command)
    return parser.parse_args(argv)


def _add_server_flags(parser: argparse.ArgumentParser, default: Any = None) -> None:
    parser.add_argument("--port", type=int, default=default, help="the port to listen on")
    parser.add_argument(
        "--no-browser", action="store_true", default=default, help="only print the address"
    )


def _add_kind(parser: argparse.ArgumentParser, name: str, command: str) -> None:
    chosen = kind(name)
    parser.description = chosen.summary
    parser.add_argument("file")
    roles = ", ".join(role.name for role in chosen.roles)
    options = [
        *chosen.read_options,
        Option(
            "columns", f"role=header or number, parted by commas; the roles are {roles}", _pairs
        ),
        Option("units", "role=unit, parted by commas", _pairs),
    ]
    if command == "invert":
        options += [*chosen.problem_options, *SEARCH_OPTIONS, *_OUTPUT_OPTIONS]
        if chosen.compare:
            options.append(Option("all", "invert everything in the file, side by side", bool))
    for option in options:
        flag, text = f"--{option.name.replace('_', '-')}", option.help.replace("%", "%%")
        if option.parse is bool:
            parser.add_argument(flag, action="store_true", help=text)
        else:
            convert = _explained(option.parse)
            parser.add_argument(
                flag, type=convert, default=option.default, choices=option.choices, help=text
            )


def _explained(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse would replace a parser's own explanation with "invalid value"."""

    def explained(text: str) -> Any:
        try:
            return convert(text)
        except ValueError as error:
            reason = {int: "it must be a whole number", float: "it must be a number"}.get(
                convert, error
            )  # type: ignore[call-overload]
            raise argparse.ArgumentTypeError(
                f"cannot use {text!r}: {str(reason).rstrip('.')}"
            ) from None

    return explained

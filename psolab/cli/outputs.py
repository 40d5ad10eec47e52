"""Where a run's files go. All is checked beforehand, so a slip costs no time and no file."""

import os
import unicodedata
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from psolab.files.kinds import kind
from psolab.files.reports import export
from psolab.files.reports.figures import FIGURE_NAME
from psolab.inverse.problem import Problem
from psolab.writing import check_writable

SURVEY_FILES = ("survey.csv", "survey.geojson")


class Outputs:
    """The run file and the export folder of each set of data, by its name."""

    def __init__(self, options: Namespace, names: Sequence[str]) -> None:
        self.run_files: dict[str, Path] = {}
        self.folders: dict[str, Path] = {}
        self.remarks: list[str] = []
        self._owners: dict[object, str] = {}
        self._paths: list[Path] = []
        for path in _inputs(options):
            self._note(path, f"the input {path}")
        files = {f: vars(options)[f] for f in ("report", "csv", "geojson") if vars(options).get(f)}
        for given in filter(None, (options.out, *files.values())):
            if os.path.isdir(given):
                raise ValueError(f"{given} is a folder; name a new file.")
            if not os.path.isdir(_real(given).parent):
                raise ValueError(f"{given}: its folder does not exist; make it, or choose another.")

        for name, stem in _distinct_stems(names).items():
            if options.out:
                out = Path(options.out)
                self.run_files[name] = out.with_stem(f"{out.stem}-{stem}") if options.all else out
                self._claim(self.run_files[name], "--out")
            if options.export:
                self.folders[name] = Path(options.export, stem if options.all else "")
            if (options.out or options.export) and stem != export.file_stem(name):
                self.remarks.append(f"{name}: its files are named {stem}, to tell them apart.")
        for flag, given in files.items():
            self._claim(Path(given), f"--{flag}")
        if options.all and options.export:
            self._claim_folder(Path(options.export))
            with _made_for_now(Path(options.export)):
                for file in SURVEY_FILES:
                    self._claim(Path(options.export, file), "--export")
        for folder in self.folders.values():
            self._claim_folder(folder)

    def claim_tables(self, name: str, problem: Problem) -> None:
        """Which tables are exported is known only once the problem is."""
        if folder := self.folders.get(name):
            with _made_for_now(folder):
                for file in export.table_names(problem):
                    self._claim(folder / file, "--export")

    def _claim_folder(self, folder: Path) -> None:
        for part in (folder, *folder.parents):
            if os.path.lexists(part) and not os.path.isdir(part):
                raise ValueError(f"--export needs a folder, but {part} is a file; name a new one.")
            if owner := self._owner(part):
                raise ValueError(f"--export needs a folder, but {part} is {owner}; name a new one.")
        # The figures' titles depend on the result, so every name of their form is kept free.
        inside = _folded(folder)
        taken = [folder / _real(p).name for p in self._paths if _folded(_real(p).parent) == inside]
        with _made_for_now(folder):
            for path in dict.fromkeys([*taken, *folder.iterdir()]):
                if FIGURE_NAME.fullmatch(path.name.lower()):
                    self._claim(path, "--export")

    def _claim(self, path: Path, flag: str) -> None:
        if owner := self._owner(path):
            thing = "folder" if flag == "--export" else "file"
            raise ValueError(f"{flag} would write {path} over {owner}; name a new {thing}.")
        try:
            check_writable(path)
        except OSError as error:
            raise ValueError(
                f"{flag} cannot write {path} ({error.strerror}); choose another place."
            ) from None
        self._note(path, f"the file of {flag}")

    def _note(self, path: Path, owner: str) -> None:
        self._paths.append(path)
        self._owners |= dict.fromkeys(_identities(path), owner)

    def _owner(self, path: Path) -> str | None:
        return next(filter(None, map(self._owners.get, _identities(path))), None)


def _inputs(options: Namespace) -> Iterator[Path]:
    chosen = kind(options.kind)
    names = [options.file, *filter(None, [vars(options).get("places")])]
    for option in (*chosen.read_options, *chosen.problem_options):
        if option.is_file and (value := getattr(options, option.name)):
            names += value if option.adds_up else [value]
    for path in (Path(name).expanduser() for name in names):
        if os.path.isfile(path):
            yield path
        elif os.path.isdir(path) and chosen.files_in:
            yield from chosen.files_in(path)


def _distinct_stems(names: Iterable[str]) -> dict[str, str]:
    """Names such as "VES 1" and "VES-1" have one stem, so the later ones get a number."""
    stems = {name: export.file_stem(name) for name in names}
    plain = set(map(_caseless, stems.values()))
    used: set[str] = set()
    for name, stem in stems.items():
        if _caseless(stem) in used:
            numbered = (f"{stem}-{number}" for number in count(2))
            stems[name] = next(s for s in numbered if _caseless(s) not in plain | used)
        used.add(_caseless(stems[name]))
    return stems


@contextmanager
def _made_for_now(folder: Path) -> Iterator[None]:
    """Only making a folder shows that it can be made."""
    missing = [part for part in (folder, *folder.parents) if not os.path.lexists(part)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise ValueError(
            f"--export cannot write into {folder} ({error.strerror}); choose another place."
        ) from None
    finally:
        for part in missing:
            with suppress(OSError):
                part.rmdir()


def _identities(path: Path) -> Iterator[object]:
    """Two paths that share any of these are one file, here or on a disk that ignores case."""
    yield _folded(path)
    with suppress(OSError):
        status = path.stat()
        if status.st_ino:  # some network drives number no files
            yield status.st_dev, status.st_ino


def _real(path: str | Path) -> Path:
    return Path(os.path.realpath(path))


def _folded(path: Path) -> str:
    return _caseless(str(_real(path)))


def _caseless(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()

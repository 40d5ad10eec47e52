"""The lessons, copied to a folder of the user's and opened in JupyterLab."""

import os
import shutil
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def lessons() -> list[Path]:
    """They lie inside an installed package, and beside it in a checkout."""
    installed = _PACKAGE / "lessons"
    return sorted(
        (installed if installed.is_dir() else _PACKAGE.parent / "notebooks").glob("*.ipynb")
    )


def copy_lessons(folder: Path) -> list[Path]:
    """A lesson that is already there may have been edited, so it is left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    copies = [folder / lesson.name for lesson in lessons()]
    for lesson, copy in zip(lessons(), copies, strict=True):
        if not copy.exists():
            shutil.copyfile(lesson, copy)
    return copies


def open_lab(folder: Path, port: int | None, browser: bool) -> None:
    from jupyterlab.labapp import LabApp

    first = copy_lessons(folder)[0]
    print(f"The lessons are in {folder.resolve()}", flush=True)
    arguments = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{first.name}",
        "--ServerApp.ip=127.0.0.1",
        # Each of these would otherwise ask the network.
        "--ServerApp.tornado_settings={'mathjax_url': None, 'mathjax_config': None}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    arguments += [] if port is None else [f"--port={port}"]
    arguments += [] if browser else ["--no-browser"]
    arguments += ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    LabApp.launch_instance(arguments)

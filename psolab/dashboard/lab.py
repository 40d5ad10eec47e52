"""The lessons, copied to a folder of the user's and opened in JupyterLab."""

import logging
import os
import secrets
import shutil
import sys
import warnings
from contextlib import nullcontext
from pathlib import Path
from urllib.parse import urljoin

from psolab.dashboard.ending import end_on
from psolab.dashboard.opening import ADDRESS, opened_in_browser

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
    import voila  # noqa: F401  (it turns warnings on, so it has to precede our filter)
    from jupyterlab.labapp import LabApp

    first = copy_lessons(folder)[0]
    print(f"The lessons are in {folder.resolve()}", flush=True)
    arguments = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{first.name}",
        f"--ServerApp.ip={ADDRESS}",
        "--ServerApp.allow_remote_access=False",
        "--ServerApp.log_level=ERROR",
        "--LabApp.log_level=ERROR",
        "--no-browser",  # Jupyter's own forwarding page is hidden from some browsers
        "--MappingKernelManager.kernel_manager_class=psolab.dashboard.kernels.Kernel",
        "--ServerApp.kernel_websocket_connection_class=psolab.dashboard.kernels.PromptConnection",
        # Each of these would otherwise ask the network.
        "--ServerApp.tornado_settings={'mathjax_url': None, 'mathjax_config': None}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    arguments += [] if port is None else [f"--port={port}"]
    arguments += ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    warnings.simplefilter("ignore", DeprecationWarning)  # Jupyter's own, and no concern of users
    logging.getLogger("tornado").setLevel(logging.ERROR)
    server = LabApp.initialize_server(arguments)
    # Set last, so that no setting and no variable can have removed it.
    server.identity_provider.token = token = secrets.token_hex(24)
    server.identity_provider.token_generated = False  # or Jupyter announces it too
    # At a terminal, Jupyter asks before Ctrl-C ends the kernels.
    asks = os.name == "posix" and sys.stdin and sys.stdin.isatty()
    end_on(["SIGTERM", "SIGHUP"] if asks else ["SIGINT", "SIGTERM", "SIGHUP"], server.stop)
    server.start_app()
    url = f"{urljoin(server.connection_url, server.default_url)}?token={token}"
    print(f"JupyterLab is at {url}\nPress Ctrl-C{' twice' if asks else ''} to end it.", flush=True)
    with opened_in_browser(url) if browser else nullcontext():
        server.start_ioloop()

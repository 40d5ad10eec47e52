"""The dashboard's server: Voilà on loopback, with a token, and with nothing else to offer."""

import logging
import os
import re
import secrets
import socket
from pathlib import Path
from typing import Any

import tornado.web
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from tornado.ioloop import IOLoop
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

_FOLDER = Path(__file__).parent
_REMOTE_STYLE = re.compile(r'<link rel="stylesheet" href="https?://[^>]*>')
_ADDRESS = "127.0.0.1"
_RECONNECT_SECONDS = 8
_ABANDONED_SECONDS = 300  # for a kernel whose page never finished loading


class _Page(TornadoVoilaHandler):
    async def prepare(self) -> None:
        await super().prepare()
        # This sets the cookie without which a closing tab's request to end its kernel is refused.
        self.xsrf_token  # noqa: B018

    def write(self, chunk: Any) -> None:
        # Voilà's template asks a CDN for icon fonts that this page does not need.
        super().write(_REMOTE_STYLE.sub("", chunk) if isinstance(chunk, str) else chunk)


class _Channels(VoilaKernelWebsocketHandler):
    """A tab that is killed cannot ask for its kernel to be ended, so its silence has to."""

    def on_close(self) -> None:
        super().on_close()
        IOLoop.current().call_later(_RECONNECT_SECONDS, self._end_if_abandoned)

    async def _end_if_abandoned(self) -> None:
        kernels = self.kernel_manager
        if self.kernel_id in kernels and not kernels.kernel_model(self.kernel_id)["connections"]:
            await kernels.shutdown_kernel(self.kernel_id)


class _OwnPython(KernelSpecManager):
    """Kernels run in this very Python, whatever else is registered with Jupyter."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(kernel_dirs=[], **settings)


class _Dashboard(Voila):
    def init_handlers(self) -> list[Any]:
        handlers = []
        for route, handler, *arguments in super().init_handlers():
            if handler is TornadoVoilaHandler:
                handlers.append((r"/()", _Page, *arguments))
            elif handler is VoilaKernelWebsocketHandler:
                handlers.append((route, _Channels, *arguments))
            elif "/voila/files/" not in route:
                handlers.append((route, handler, *arguments))
        return [*handlers, (r"/.*", tornado.web.ErrorHandler, {"status_code": 404})]

    @property
    def display_url(self) -> str:
        return f"http://{_ADDRESS}:{self.port}/?token={self.token}"

    def launch_browser(self) -> None:
        """Voilà calls this once it is listening, which is when the address may be announced."""
        print(f"psolab is at {self.display_url}\nPress Ctrl-C to end it.", flush=True)
        if self.wants_browser:
            super().launch_browser()


def serve(port: int | None = None, browser: bool = True) -> None:
    """Without a port, the first free one from 8866 is taken."""
    if port is not None:
        port = _available(port)
    # Idle BLAS threads spin, and on these small matrices they only starve the browser.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    config = Config()
    config.VoilaConfiguration.update(preheat_kernel=True, default_pool_size=1, file_allowlist=[])
    config.VoilaConfiguration.kernel_spec_manager_class = _OwnPython
    config.VoilaKernelManager.fill_delay = 5  # starting the next spare would slow this page
    config.VoilaConfiguration.extension_denylist = ["jupyterlab_pygments"]
    config.MappingKernelManager.update(cull_idle_timeout=_ABANDONED_SECONDS, cull_interval=60)
    if hasattr(KernelManager, "transport_encryption"):
        config.KernelManager.transport_encryption = "auto"
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    app = _Dashboard(
        config=config,
        ip=_ADDRESS,
        port=port or 8866,
        port_retries=0 if port else 50,
        token=secrets.token_hex(24),
        open_browser=True,
        log_level="ERROR",
        tornado_settings={"allow_remote_access": False},
    )
    app.wants_browser = browser
    app.initialize([str(_FOLDER / "psolab.ipynb")])
    app.start()


def _available(port: int) -> int:
    """The port itself, or for 0 one that the system picks."""
    try:
        with socket.create_server((_ADDRESS, port)) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError):
        raise ValueError(
            f"Port {port} is taken or not allowed; choose another with --port."
        ) from None

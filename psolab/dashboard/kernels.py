"""How kernels are started, kept and ended."""

import os
import signal
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from weakref import WeakSet

import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from jupyter_server.services.kernels.kernelmanager import (
    AsyncMappingKernelManager,
    ServerKernelManager,
)


class Kernel(ServerKernelManager):
    """A kernel that starts without a warning and ends without a traceback."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._launch_time = datetime.now(UTC)
        if self.has_trait("transport_encryption") and zmq.has("curve"):
            self.transport_encryption = "auto"

    async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
        # An unused kernel has nothing to tidy, and if still starting would only trip over it.
        await super().shutdown_kernel(now=now or self._is_unused(), restart=restart)

    async def _async_launch_kernel(self, kernel_cmd: list[str], **options: Any) -> None:
        self._launch_time = datetime.now(UTC)
        await super()._async_launch_kernel(kernel_cmd, **options)

    async def _async_interrupt_kernel(self) -> None:
        # Jupyter interrupts before it ends a kernel, which one that is still importing reports.
        if not self.shutting_down or (self.execution_state == "busy" and not self._is_unused()):
            await super()._async_interrupt_kernel()

    def _is_unused(self) -> bool:
        """After an automatic restart the state is stale, and only the times tell."""
        if self.execution_state == "starting" or not self.trait_has_value("last_activity"):
            return True
        return self.last_activity < self._launch_time


class PromptConnection(ZMQChannelsWebsocketConnection):
    """By default TCP holds a short message until the last is acknowledged, for up to 40 ms.

    A kernel says that it is busy before it answers, so every answer to a drag would wait.
    """

    def connect(self) -> Any:
        self.websocket_handler.set_nodelay(True)
        return super().connect()


class OwnPython(KernelSpecManager):
    """Kernels run in this very Python, whatever else is registered with Jupyter."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(kernel_dirs=[], **settings)


class DashboardKernels(AsyncMappingKernelManager):
    """Voilà derives its manager from this one, and adds the spare kernels in `_pools`."""

    _pools: dict[str, list[Any]]

    def __init__(self, **settings: Any) -> None:
        super().__init__(kernel_manager_class=f"{__name__}.Kernel", **settings)
        self._launched: WeakSet[Any] = WeakSet()

    def pre_start_kernel(self, kernel_name: str | None, kwargs: Any) -> tuple[Any, str, str]:
        launch = super().pre_start_kernel(kernel_name, kwargs)
        self._launched.add(launch[0])  # Jupyter lists a kernel only some time after it runs
        return launch

    async def cull_kernels(self) -> None:
        # Waiting is not idling. Otherwise a spare that has waited long is culled in the seconds
        # between being given to a page and that page connecting, and the page stays blank.
        for kernel_id in self.list_kernel_ids():
            if any(_holds(task, kernel_id) for pool in self._pools.values() for task in pool):
                spare: Any = self.get_kernel(kernel_id)
                spare.last_activity = datetime.now(UTC)
        await super().cull_kernels()

    def _handle_kernel_died(self, kernel_id: str) -> None:
        for pool in self._pools.values():  # no page may be given a dead spare
            pool[:] = [task for task in pool if not _holds(task, kernel_id)]
        self.stop_watching_activity(kernel_id)
        super()._handle_kernel_died(kernel_id)

    def kill_all(self) -> None:
        """At once, with their children: they have nothing to save, and may be half started."""
        for kernel in self._launched:
            if process := getattr(kernel.provisioner, "process", None):
                if hasattr(os, "killpg") and process.poll() is None:
                    with suppress(OSError):
                        os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.wait()


def _holds(task: Any, kernel_id: str) -> bool:
    return bool(task.done() and not task.exception() and task.result()["kernel_id"] == kernel_id)

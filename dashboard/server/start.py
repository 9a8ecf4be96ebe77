"""Starting the server."""

import asyncio
import atexit
import gc
import os
import signal
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from oedcore import limits
from oedcore.cores import allowed_cores, blas_limited
from oedcore.errors import InputError

from ..streamlit_compat import guard_origin_check
from . import launch
from .housekeeping import keep_house, share_one_heap
from .proxies import Proxy

WILDCARDS = ("0.0.0.0", "::")


def serve(given: launch.Launch, host: str, port: int, proxy: Proxy, *, open_browser: bool) -> None:
    launch.current = given
    share_one_heap()
    gc.disable()  # until the libraries are in: importing them makes little garbage, and sets off many collections
    import streamlit as st

    @asynccontextmanager
    async def while_serving(_: st.App) -> AsyncIterator[None]:
        address = _address(host, port, st.get_option("server.baseUrlPath"))
        print(f"oedcore is at {address} (Ctrl-C stops it)", flush=True)
        with ExitStack() as limits_held:
            threading.Thread(target=_warm_up, args=(given, limits_held), name="warm-up", daemon=True).start()
            if open_browser and _has_screen():
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            housekeeping = asyncio.create_task(keep_house())
            yield
            housekeeping.cancel()
            _leave()

    guard_origin_check()
    _stop_on_hangup()
    app = st.App(Path(__file__).parents[1] / "app.py", lifespan=while_serving)
    app.run(config=_options(host, port) | proxy.options())


def _has_screen() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _leave() -> NoReturn:
    """Clean up and end the process without waiting for work in hand.

    An ordinary exit unloads OpenBLAS, which hangs or crashes if another thread is still computing in it.
    """
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):  # there is none, or its reader has gone
            stream.flush()
    os._exit(0)


def _warm_up(given: launch.Launch, limits_held: ExitStack) -> None:
    """Import the pages and start reading, while the browser loads Streamlit's scripts."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(interval / 10)  # else each file that is served waits many turns for the interpreter
    try:
        # BLAS threads wait for each other by spinning, so they crawl if they must share cores with the browser.
        limits_held.enter_context(blas_limited(allowed_cores() // 2))
        import_module("..shell", __package__)  # a visitor who is early waits at the same import
    finally:
        sys.setswitchinterval(interval)
        gc.freeze()  # the libraries stay for good, so collections need not look through them
        gc.enable()
    from ..files.ensembles import start_reading
    from ..files.sources import launch_source

    with suppress(InputError):  # the first page meets it again, and explains it
        start_reading(launch_source(given), given.settings)


def _address(host: str, port: int, base_path: str) -> str:
    if host in WILDCARDS:
        host = "localhost"
    elif ":" in host:
        host = f"[{host}]"
    path = base_path.strip("/")
    return f"http://{host}:{port}/{path}/" if path else f"http://{host}:{port}"


def _stop_on_hangup() -> None:
    """A dropped SSH connection would otherwise kill the server outright, and leave its uploads behind."""
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # under nohup it is ignored
        signal.signal(signal.SIGHUP, _hang_up)


def _hang_up(*_: Any) -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):  # the terminal is gone, and writing to it would raise
        os.dup2(nowhere, stream)
    signal.raise_signal(signal.SIGTERM)


def _options(host: str, port: int) -> dict[str, Any]:
    return {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "server.showEmailPrompt": False,
        "server.fileWatcherType": "none",
        "server.maxUploadSize": limits.UPLOAD_BYTES // limits.MB,
        "server.enableAgentApi": False,
        "browser.gatherUsageStats": False,
        "browser.serverAddress": "localhost" if host in WILDCARDS else host,
        "client.toolbarMode": "viewer",
        "client.showErrorDetails": "none",
        "client.showErrorLinks": False,
        "client.disableDataExport": True,  # the Export page's files are safe to open in a spreadsheet
        "logger.hideWelcomeMessage": True,
        "runner.magicEnabled": False,
        "runner.postScriptGC": False,
        "global.developmentMode": False,
        # Send every figure whole. A browser that lags may drop a copy that it had said it held, and then disconnects.
        "global.minCachedMessageSize": 1e12,
        "global.disableWidgetStateDuplicationWarning": True,
        "theme.light.primaryColor": "#0072B2",
        "theme.dark.primaryColor": "#3D9BD6",
    }

"""Starting the server."""

import os
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from oedcore import limits
from oedcore.planning.settings import Settings

from . import launch
from .sources import launch_source
from .workspace import start_reading


def serve(given: launch.Launch, host: str, port: int, *, open_browser: bool) -> None:
    launch.current = given

    # BLAS threads wait for each other by spinning, so they crawl if they must share cores with the browser.
    threadpool_limits(max(1, (os.cpu_count() or 1) // 2), "blas")
    start_reading(launch_source(given), Settings(variable=given.variable))  # while the server and the browser start

    from streamlit.web import bootstrap

    has_screen = sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    options = {
        "server.address": host,
        "server.port": port,
        "server.headless": not (open_browser and has_screen),
        "server.showEmailPrompt": False,
        "server.fileWatcherType": "none",
        "server.maxUploadSize": limits.UPLOAD_BYTES // limits.MB,
        "server.enableAgentApi": False,
        "browser.gatherUsageStats": False,
        # Left unset on a wildcard address, Streamlit would ask the internet for this machine's address.
        "browser.serverAddress": "localhost" if host in ("0.0.0.0", "::") else host,
        "client.toolbarMode": "viewer",
        "client.showErrorDetails": "none",
        "client.showErrorLinks": False,
        "client.disableDataExport": True,  # the Export page's files are safe to open in a spreadsheet
        "logger.hideWelcomeMessage": True,
        "runner.magicEnabled": False,
        "runner.postScriptGC": False,
        "global.developmentMode": False,
        "global.disableWidgetStateDuplicationWarning": True,
        "theme.light.primaryColor": "#0072B2",
        "theme.dark.primaryColor": "#3D9BD6",
    }
    print(f"oedcore is at http://{options['browser.serverAddress']}:{port} (Ctrl-C stops it)", flush=True)
    bootstrap.load_config_options(options)
    bootstrap.run(str(Path(__file__).with_name("app.py")), False, [], options)

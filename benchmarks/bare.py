"""A server for the bare page that the dashboard is measured against."""

import sys
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from tests.browser import free_port, serving


def bare_page() -> AbstractContextManager[Any]:
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", Path(__file__).with_name("bare_page.py")]
    command += ["--server.port", port, "--server.address", "localhost", "--server.headless", "true"]
    return serving([*command, "--browser.gatherUsageStats", "false"], port)

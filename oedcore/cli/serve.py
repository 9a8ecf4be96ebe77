"""`oedcore dashboard`."""

import importlib.util
import socket
import sys
from typing import Any

import click

from ..errors import InputError
from ..files import shipped
from ..reading.blobs import existing_path
from ..settings import DEFAULTS, SETTINGS
from .command import Command
from .options import given, named, with_options

FIRST_PORT = 8501


@click.command(cls=Command)
@click.argument("files", nargs=-1)
@with_options([*named("read", "model", among=SETTINGS), "parameters"])
@click.option("--folder", metavar="DIR", help="Let visitors open the files under this folder.")
@click.option("--port", type=click.IntRange(1, 65535), help=f"Default: the first free one from {FIRST_PORT}.")
@click.option("--host", default="localhost", show_default=True, help="The address to listen on. There is no login.")
@click.option(
    "--base-path",
    metavar="PATH",
    envvar="STREAMLIT_SERVER_BASE_URL_PATH",
    help="Serve under this path, for a proxy that passes its prefix on.",
)
@click.option(
    "--allow-origin",
    "origins",
    metavar="URL",
    multiple=True,
    envvar="STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS",
    help="Accept pages from this address, for a proxy that rewrites Host.",
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def dashboard(
    files: tuple[str, ...],
    parameters: str | None,
    folder: str | None,
    port: int | None,
    host: str,
    base_path: str | None,
    origins: tuple[str, ...],
    no_browser: bool,
    **values: Any,
) -> None:
    """Open the dashboard. FILES is an ensemble or a saved model; without it, the demo."""
    texts = {name: list(value) if SETTINGS[name].repeat else [value] for name, value in given(values).items()}
    settings = DEFAULTS.with_texts(texts)
    load_dashboard()
    from oedcore.dashboard.server.launch import Launch
    from oedcore.dashboard.server.proxies import Proxy
    from oedcore.dashboard.server.start import serve

    if folder and not existing_path(folder).is_dir():
        raise InputError(f"--folder {folder} is not a folder. Give the folder that holds the files.")
    if files or parameters or settings.grid_file:
        _check_paths(files, parameters, settings.grid_file)
    listed = existing_path(folder).resolve() if folder else None
    launch = Launch(files, parameters, settings, listed)  # as typed, for the export
    serve(launch, host, _free_port(host, port), Proxy.parse(base_path, origins), open_browser=not no_browser)


def _check_paths(files: tuple[str, ...], parameters: str | None, grid_files: tuple[str, ...]) -> None:
    from ..reading.finding.paths import find_files, find_sources

    if files:
        find_sources(list(files))
    if parameters:
        find_files(parameters)
    for path in grid_files:
        existing_path(path)


def load_dashboard() -> None:
    """Make the dashboard that came with this package importable as `oedcore.dashboard`, wherever its folder lies."""
    name = "oedcore.dashboard"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, shipped("dashboard") / "__init__.py")
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])


def _free_port(host: str, wanted: int | None) -> int:
    reason = None
    for port in [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + 100):
        try:
            with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET):
                return port
        except OSError as error:
            reason = str(error.strerror).split(" (")[0]
    raise InputError(
        f"Cannot listen on {host}, port {wanted or FIRST_PORT}: {reason}. Choose another --port or --host."
    )

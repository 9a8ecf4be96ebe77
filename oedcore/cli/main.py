"""The `oedcore` command, and the one place where bad input becomes a message and status 2."""

import sys
from collections import UserDict
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click

from ..cores import allowed_cores, blas_limited
from ..errors import InputError
from ..version import VERSION
from .encoding import tolerate_any_console

MODULES = {
    "dashboard": "serve",
    "select": "select",
    "inspect": "models",
    "fit": "models",
    "simulate": "generate",
    "study": "generate",
}


class _Commands(UserDict[str, Any]):
    """Each is imported when it is asked for, so that none waits for the libraries of the others."""

    def __getitem__(self, name: str) -> Any:
        return getattr(import_module(f".{self.data[name]}", __package__), name)


@click.group(
    commands=_Commands(MODULES),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    invoke_without_command=True,
)
@click.version_option(VERSION, prog_name="oedcore")
@click.pass_context
def oedcore(context: click.Context) -> None:
    """Where to put sensors, from an ensemble of land-model runs."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())
    elif context.invoked_subcommand != "dashboard":  # which sets a lower limit
        context.with_resource(blas_limited(allowed_cores()))


def main(arguments: Sequence[str] | None = None) -> None:
    tolerate_any_console()
    try:
        oedcore.main(arguments, prog_name="oedcore", standalone_mode=False)
    except InputError as error:
        _stop(str(error))
    except click.ClickException as error:
        _stop(f"{error.format_message()} See --help.")
    except MemoryError:
        _stop("There is not enough memory. Use a smaller region, or fewer samples (--samples mean).")
    except click.Abort:
        sys.exit(130)


def _stop(message: str) -> None:
    click.echo(f"Error: {message}", err=True)
    sys.exit(2)

"""Command-line options, made from the settings' own definitions."""

from collections.abc import Callable
from typing import Any

import click

from ..planning.settings import DEFAULTS, OPTIONS, Settings, flag
from ..planning.siting import ROLES, Attachments
from ..reading.blobs import Blob

Command = Callable[..., None]


def setting_options(*groups: str) -> Callable[[Command], Command]:
    """Add the data's options, those of these groups of settings and, with `site`, the side files."""

    def decorate(command: Command) -> Command:
        options = [click.option("--parameters", metavar="TABLE", help="The members' parameters: a table or NetCDF.")]
        for name, spec in OPTIONS.items():
            if spec["group"] in groups:
                kind = (
                    {"metavar": spec["metavar"], "multiple": spec["repeat"]} if spec["metavar"] else {"is_flag": True}
                )
                options.append(click.option(flag(name), name, help=spec["help"], **kind))
        for role, (metavar, text) in ROLES.items() if "site" in groups else ():
            options.append(click.option(flag(role), role, metavar=metavar, multiple=True, help=text))
        options.append(click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."))
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def read_settings(values: dict[str, Any], base: Settings = DEFAULTS) -> Settings:
    given = {name: value for name, value in values.items() if name in OPTIONS and value not in (None, False, ())}
    return base.with_texts(
        {
            name: ["1"] if value is True else [value] if isinstance(value, str) else list(value)
            for name, value in given.items()
        }
    )


def read_attachments(values: dict[str, Any]) -> Attachments:
    return tuple((role, Blob.of(path)) for role in ROLES for path in values[role])

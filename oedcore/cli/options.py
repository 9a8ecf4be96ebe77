"""Command-line options, made from the settings' declarations."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from ..settings import OPTIONS, flag

Function = Callable[..., None]


def named(*groups: str, among: Iterable[str] = OPTIONS) -> list[str]:
    return [name for name in among if OPTIONS[name].group in groups]


def with_options(names: list[str]) -> Callable[[Function], Function]:
    def decorate(command: Function) -> Function:
        for name in reversed(names):
            option = OPTIONS[name]
            kind = {"metavar": option.metavar, "multiple": option.repeat} if option.metavar else {"is_flag": True}
            command = click.option(flag(name), name, help=option.help, **kind)(command)
        return command

    return decorate


def given(values: dict[str, Any]) -> dict[str, Any]:
    """Of what Click passes to a command, the options that were typed."""
    return {name: value for name, value in values.items() if value not in (None, False, ())}

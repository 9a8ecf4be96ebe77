"""Command-line options, made from the plan's own definitions."""

from collections.abc import Callable
from typing import Any

import click

from ..planning.keywords import OTHERS
from ..planning.origin import Origin
from ..planning.request import Request
from ..planning.roles import GOAL_ROLES, ROLES
from ..planning.settings import OPTIONS, flag
from ..plans import Plan
from .terminal import progress_bar

Function = Callable[..., None]
FOR_EVERY_COMMAND = ("parameters", "scheduler")


def plan_options(*groups: str) -> Callable[[Function], Function]:
    """Add the data's options and these groups of settings; with `site`, the side files and the checks too."""
    specs = {
        name: (spec["metavar"], spec["help"], spec["repeat"])
        for name, spec in OPTIONS.items()
        if spec["group"] in groups
    }
    specs |= {role: (*spec, True) for role, spec in (ROLES if "site" in groups else GOAL_ROLES).items()}
    others = OTHERS if "site" in groups else FOR_EVERY_COMMAND
    specs |= {name: (*OTHERS[name], name == "against") for name in others}

    def decorate(command: Function) -> Function:
        for name, (metavar, text, repeat) in reversed(specs.items()):
            kind = {"metavar": metavar, "multiple": repeat} if metavar else {"is_flag": True}
            command = click.option(flag(name), name, help=text, **kind)(command)
        return command

    return decorate


def plan_from(files: tuple[str, ...], values: dict[str, Any]) -> Plan:
    given = {name: value for name, value in values.items() if value not in (None, False, ())}
    return Plan(Request(Origin.of(files or None)).changed(given, flag), watch=progress_bar)

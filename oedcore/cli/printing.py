"""A design as text for the terminal."""

import click
import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..planning.results.sentences import findings
from ..planning.results.tables import asked_tables
from ..plans import Plan
from .terminal import print_facts, print_table, printable

WHERE = {"rank": ("rank", "d"), "lat": ("lat", ".2f"), "lon": ("lon", ".2f")}
SITES = WHERE | {
    "batch": ("batch", "d"),
    "gain": ("gain\n(nats)", ".4f"),
    "information": ("total\n(nats)", ".4f"),
}
GOAL, PLACE = {"goal_sd": ("goal's\ns.d.", ".4g")}, {"place": ("place", "")}
TOWERS = {"name": ("tower", ""), "lat": ("lat", ".2f"), "lon": ("lon", ".2f"), "loss": ("loss (nats)", ".4f")}
EXTRAS = {
    "learned": (
        "What is learned",
        {
            "parameter": ("parameter", ""),
            "prior_mean": ("prior mean", ".4g"),
            "posterior_mean": ("posterior mean", ".4g"),
            "prior_sd": ("prior s.d.", ".4g"),
            "posterior_sd": ("posterior s.d.", ".4g"),
            "reduction": ("reduction", ".1%"),
            "partner": ("most correlated with", ""),
        },
    ),
    "linear_fit": ("Variance that is linear in the targets", WHERE | {"r_squared": ("share (R²)", ".1%")}),
    "stability": (
        "Chosen when members are resampled",
        WHERE | {"chosen": ("this cell", ".0%"), "nearby": ("or nearby", ".0%"), "radius_km": ("within km", ".0f")},
    ),
    "comparison": (
        "Designs compared",
        {"design": ("design", ""), "sites": ("sites", "d"), "information": ("nats", ".4f")},
    ),
}
TOWERS_SHOWN = 10


def print_plan(plan: Plan) -> None:
    """All is worked out before the first line, so that a refusal prints nothing else."""
    model, design, about = plan.model, plan.design, plan.reduction.about
    lines, extras = findings(plan), asked_tables(plan)
    towers = plan.towers().head(min(len(plan.siting.towers_used), TOWERS_SHOWN))
    sites = plan.sites()
    sites["place"] = sites["place"].str.split(",").str[0]  # so that a row fits 80 columns
    parameters = counted(len(model.parameter_names), "parameter")
    if not about.parameters:
        parameters = counted(plan.reduction.members, "member")
    click.echo(printable(f"{about.name}: {listing(about.observed)}, {model.n_sites} candidates, {parameters}"))
    if about.disclaimer:
        click.echo(printable(about.disclaimer))
    print_table(
        f"\n{design.algorithm}, batch size {plan.settings.batch_size}",
        sites,
        SITES | (GOAL if model.goals else {}) | PLACE,
    )
    if len(towers):
        print_table(f"Most lost by closing ({len(towers)} of {len(plan.siting.towers_used)})", towers, TOWERS)
    for name, table in extras.items():
        title, formats = EXTRAS[name]
        shown = table.assign(partner=_partners(table)) if name == "learned" else table
        print_table(title, shown, {column: form for column, form in formats.items() if column in shown})
    cost = f"{counted(design.steps, 'step')}, {counted(design.evaluations, 'evaluation')}, {design.seconds:.3f} s"
    print_facts(lines | {"Cost": cost})


def _partners(learned: pd.DataFrame) -> list[str]:
    others = np.array(learned["correlations"].tolist()) - np.eye(len(learned))
    strongest = np.abs(others).argmax(axis=1)
    return [f"{learned['parameter'][j]} ({others[i, j]:+.2f})" if i != j else "" for i, j in enumerate(strongest)]

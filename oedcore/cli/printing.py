"""A design as text for the terminal."""

import click
import numpy as np
import pandas as pd

from ..errors import counted
from ..planning.outcome import Outcome
from ..planning.siting import rank_towers
from .terminal import print_facts, print_table, printable

WHERE = {"rank": ("rank", "d"), "lat": ("lat", ".2f"), "lon": ("lon", ".2f")}
SITES = WHERE | {"batch": ("batch", "d"), "gain": ("gain (nats)", ".4f"), "information": ("total (nats)", ".4f")}
TOWERS = {"name": ("tower", ""), "lat": ("lat", ".2f"), "lon": ("lon", ".2f"), "loss": ("loss (nats)", ".4f")}
EXTRAS = {
    "learned": (
        "What is learned",
        {
            "parameter": ("parameter", ""),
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


def print_outcome(outcome: Outcome, extras: dict[str, pd.DataFrame]) -> None:
    model, design, about = outcome.model, outcome.design, outcome.model.reduction.about
    click.echo(
        printable(
            f"{about.name}: {about.variable}, {model.n_sites} candidates, {counted(model.n_parameters, 'parameter')}"
        )
    )
    if about.disclaimer:
        click.echo(printable(about.disclaimer))
    print_table(f"\n{design.algorithm}, batch size {outcome.settings.batch_size}", design.to_frame(), SITES)
    if used := len(outcome.siting.towers_used):
        ranked = rank_towers(model, outcome.siting).head(min(used, TOWERS_SHOWN))
        print_table(f"Most lost by closing ({len(ranked)} of {used})", ranked, TOWERS)
    for name, table in extras.items():
        title, formats = EXTRAS[name]
        print_table(title, table.assign(partner=_partners(table)) if name == "learned" else table, formats)
    share = outcome.information / model.total_information if model.total_information else 1
    lines = {"Information": f"{outcome.information:.4f} nats, {share:.0%} of all sites' {model.total_information:.4f}"}
    if len(design.existing):
        added = outcome.information - design.existing_information
        lines["Added"] = (
            f"{added:.4f} nats, to the {design.existing_information:.4f} of "
            f"{counted(len(design.existing), 'existing cell')}"
        )
    if outcome.bound is not None:
        lines["Certified"] = f"{outcome.certificate} (bound {outcome.bound:.4f})"
    if held := outcome.held_out:
        how = f"± {held.spread:.4f} between folds" if len(held.curves) > 1 else "on the second ensemble"
        lines["Held out"] = f"{held.information:.4f} nats {how}"
    if model.options.shrinkage:
        lines["Shrinkage"] = f"{model.options.shrinkage:g}"
    lines["Cost"] = (
        f"{counted(design.steps, 'step')}, {counted(design.evaluations, 'evaluation')}, {design.seconds:.3f} s"
    )
    print_facts(lines)


def _partners(learned: pd.DataFrame) -> list[str]:
    others = np.array(learned["correlations"].tolist()) - np.eye(len(learned))
    strongest = np.abs(others).argmax(axis=1)
    return [f"{learned['parameter'][j]} ({others[i, j]:+.2f})" if i != j else "" for i, j in enumerate(strongest)]

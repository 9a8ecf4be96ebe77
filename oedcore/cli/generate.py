"""`oedcore simulate` and `oedcore study`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import click
import numpy as np
import pandas as pd

from ..errors import InputError
from ..exports.report import study_report
from ..files import atomic_write
from ..simulation import writer
from ..simulation.run import Run
from ..theory.synthetic import PERCENTS, STUDIED, VARIANTS, Instance, run_study, shares
from .command import Command
from .terminal import print_table, progress_bar

SUMMARY_K = 20


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """So that a job scheduler's kill also stops the workers and removes the scratch file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@click.command(cls=Command, context_settings={"show_default": True})
@click.argument("out")
@click.option("--members", default=1000, help="Parameter samples.")
@click.option("--years", default=1, help="Years of monthly output.")
@click.option("--spin-up", default=4, help="Years run first and discarded.")
@click.option("--seed", default=0, help="For the parameters, the plant cover and the weather.")
@click.option("--region", type=float, nargs=4, metavar="SOUTH NORTH WEST EAST", help="Only this part of the grid.")
@click.option("--full", is_flag=True, help="Write sELM's own layout, by plant type, and not the compact one.")
def simulate(
    out: str,
    members: int,
    years: int,
    spin_up: int,
    seed: int,
    region: tuple[float, float, float, float] | None,
    full: bool,
) -> None:
    """Make an ensemble from sELM's GPP equations under generated weather. The defaults rebuild the demo."""
    with _terminate_as_interrupt(), progress_bar("Simulating") as progress:
        writer.simulate(out, Run(members, years, spin_up, seed, region), full=full, progress=progress)
    click.echo(f"Wrote {out}. {writer.DISCLAIMER}")


@click.command(cls=Command, context_settings={"show_default": True})
@click.argument("out", default="study.html")
@click.option("--instances", default=100, type=click.IntRange(1), help="Random problems for each variant.")
@click.option("--variant", "variants", type=click.Choice(list(VARIANTS)), multiple=True, help="Default: all four.")
@click.option("--seed", default=0, type=click.IntRange(0), help="The first instance's seed.")
def study(out: str, instances: int, variants: tuple[str, ...], seed: int) -> None:
    """Run the paper's synthetic study, and draw its figures in one HTML file."""
    if not out.lower().endswith(".html"):
        raise InputError(f"The figures are written as HTML, so {out} must end with .html.")
    studies: dict[str, list[Instance]] = {name: [] for name in variants or VARIANTS}
    with atomic_write(out) as scratch:
        for name, results in studies.items():
            with progress_bar(VARIANTS[name].title) as progress:
                for instance in run_study(name, instances, seed):
                    results.append(instance)
                    progress(len(results) / instances)
            _print_medians(name, results)
        scratch.write_bytes(study_report(studies))
    click.echo(f"Wrote {out}.")


def _print_medians(variant: str, results: list[Instance]) -> None:
    table = pd.DataFrame(
        {name: [np.median(shares(results, name, q)[:, SUMMARY_K - 1]) for q in PERCENTS] for name in STUDIED}
    )
    table["random"], table["random 90%"] = np.quantile(shares(results, "random")[:, SUMMARY_K - 1], (0.5, 0.9))
    formats = {"q": ("q (%)", "d")} | {name: (name, ".3f") for name in table.columns}
    print_table(f"{VARIANTS[variant].title}: median share at k = {SUMMARY_K}", table.assign(q=PERCENTS), formats)

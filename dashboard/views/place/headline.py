"""The result in words, and the figures above the map. These are filled in last, so that they never hold it up."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oedcore import InputError, Plan
from oedcore.assess.goal_sd import sd_of
from oedcore.notes import Kind
from oedcore.planning.results.goal_curves import GoalCurve, goal_curves, random_sd
from oedcore.planning.results.sentences import (
    estimate_sentences,
    goal_sentence,
    held_out_goal_sentence,
    parameter_sentence,
    rounded,
)
from oedcore.planning.results.tables import spent
from oedcore.planning.verdicts import below_random, percent_down, why_worse_than_random

from ...state import Visit
from ...visit_plan import held_out_goal, showing
from ...widgets import pause
from ...words import literal, message, with_exponents
from .. import offers

PAINT_SECONDS = 0.25
QUICK_SECONDS = 2.0
"""A slower selection is not repeated in five folds unasked."""
RANDOM = "The median over random designs of the same size, under the same constraints."
LOOSE = "That is guaranteed. Under model error, spacing or a budget, the design may be much nearer the best than this."
HELD_OUT = "The fit and the selection are repeated without some of the ensemble's runs, and scored on those."

Reading = tuple[str, str]
"""A figure's value, and its help."""
Figures = dict[str, tuple[Callable[[Plan], Reading], Any]]
"""By label: what works it out, and its slot."""


def start(plan: Plan) -> Figures:
    """Say the result, and make room for the figures."""
    goals = shown_goals(plan)
    sentences = estimate_sentences(plan, goals)
    sentences += [goal_sentence(plan, goal) for goal in goals] or [parameter_sentence(plan)]
    if (money := spent(plan)) is not None:
        sentences.append(f"They cost {money:,.10g}, of a budget of {plan.settings.budget:,.10g}.")
    with st.container(key="result"):
        st.markdown(literal(" ".join(sentences)))
    wanted, figures = _wanted(plan), {}
    columns = st.container(key="figures").columns(len(wanted))
    for (label, work), column in zip(wanted.items(), columns, strict=True):
        figures[label] = work, (slot := column.empty())
        slot.metric(label, "…")
    return figures


def finish(visit: Visit, plan: Plan, figures: Figures, alerts: Any) -> None:
    design = plan.design
    for note in (
        *(note for note in plan.model.notes if note.is_warning and note.kind is not Kind.ERRORS),
        *design.notes,
    ):
        alerts.warning(message(note))
    with alerts:
        offers.warn_of_errors(visit, plan, offers.error_warnings(plan))
    for label, (work, slot) in figures.items():
        if work is _best and not plan.has(("bound", plan.settings.k)):
            pause(PAINT_SECONDS)  # on a laptop, the browser needs the same cores to draw the map
        try:
            value, text = work(showing(plan, slot))
        except InputError as error:
            value, text = "none", message(str(error))
        slot.metric(label, value, help=text)
        if work is _random and below_random(design, plan.random_band()):
            alerts.info(why_worse_than_random(visit.settings, design, plan.model.n_sites))
    if not plan.reduction.about.parameters:
        with suppress(InputError):  # its figure says why
            for note in held_out_goal(plan).notes if design.seconds <= QUICK_SECONDS else ():
                if note.is_warning:
                    alerts.warning(message(note))
    elif plan.has(("held out", plan.selection)) and (warning := plan.held_out().warning):
        with alerts:
            overfit_warning(visit, plan, warning, "emulate")


def remarks(plan: Plan) -> list[str]:
    """The notes that belong under the sites. The rest are under Data and model."""
    about_members = [note for note in plan.model.notes if note.kind is Kind.MEMBERS and not note.is_warning]
    return [*plan.siting.notes, *about_members]


def shown_goals(plan: Plan) -> list[GoalCurve]:
    """With true exponents in their units."""
    return [replace(goal, units=with_exponents(goal.units)) for goal in goal_curves(plan)]


def overfit_warning(visit: Visit, plan: Plan, warning: str, key: str) -> None:
    """With the remedy one click away."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(message(warning))
        if plan.model.emulation is None and plan.reduction.about.parameters:
            st.button("Use the emulator", key=key, on_click=partial(visit.change, estimator="emulator"))


def _wanted(plan: Plan) -> dict[str, Callable[[Plan], Reading]]:
    """With a goal, all are in its units. The bound has such a form only if the goal is one number."""
    wanted: dict[str, Callable[[Plan], Reading]]
    if not plan.model.goals:
        wanted = {"Information, against random sites": _random}
        if plan.model.total_information_cost == "quick":
            wanted["Against a sensor in every cell"] = _all
        wanted["Against the best possible sites"] = _best
    elif plan.model.goal_is_one_number:
        wanted = {"Uncertainty left": _left, "With random sites": _random, "No sites could beat": _best}
    else:
        wanted = {"Uncertainty now": _now, "Uncertainty left": _left, "With random sites": _random}
    return wanted | {"On model runs left out": _held_out}


def _in_units(plan: Plan, sd: float) -> str:
    units = literal(shown_goals(plan)[0].units)
    return f"± {rounded(float(sd))}" + (f" :small[{units}]" if units else "")


def _now(plan: Plan) -> Reading:
    goal = shown_goals(plan)[0]
    return _in_units(plan, goal.sd[0]), f"One standard deviation of {literal(goal.label)}, before the new towers."


def _left(plan: Plan) -> Reading:
    goal = shown_goals(plan)[0]
    return _in_units(plan, goal.sd[-1]), f"One standard deviation of {literal(goal.label)}, with the new towers."


def _random(plan: Plan) -> Reading:
    if plan.model.goals:
        return _in_units(plan, random_sd(plan)[1, -1]), RANDOM
    before, random = plan.design.existing_information, plan.random_band()[1, -1]
    more = (plan.information - before) / (random - before) - 1 if random > before else 0
    value = f"{abs(more):.0%} {'more' if more > 0 else 'less'}" if abs(more) >= 0.005 else "the same"
    return (
        value,
        f"These sites add {plan.information - before:.3f} nats, and random ones {random - before:.3f}. {RANDOM}",
    )


def _all(plan: Plan) -> Reading:
    total = plan.model.total_information
    text = f"A sensor in each of the {plan.model.n_sites:,} cells gives {total:.3f} nats."
    return f"{plan.information / (total or 1):.0%} as much", text


def _best(plan: Plan) -> Reading:
    text = f"This design has {plan.certificate()}. {LOOSE}"
    if not plan.model.goals:
        return f"at least {percent_down(plan.certified_share())}", text
    least = float(sd_of(plan.model, plan.bound()))
    step = 10.0 ** (math.floor(math.log10(least)) - 2)  # a guarantee is never rounded up
    return _in_units(plan, math.floor(least / step) * step), f"No {plan.settings.k} new sites leave less. {text}"


def _held_out(plan: Plan) -> Reading:
    if plan.design.seconds > QUICK_SECONDS:
        return "see Trust", "This method is slow, so it is repeated without some of the runs only on the Trust page."
    if plan.model.goals:
        return _held_out_goal(plan)
    held = plan.held_out()
    text = f"{HELD_OUT} That gives {held.information:.2f} ± {held.spread:.2f} nats, of {plan.information:.2f} claimed."
    share = held.information / (plan.information or 1)
    return f"{share:.0%} holds" if share > 0 else "none holds", text


def _held_out_goal(plan: Plan) -> Reading:
    held = held_out_goal(plan)
    if plan.reduction.about.parameters:
        plan.held_out()  # for its warning, which offers the emulator
    said = [HELD_OUT, held_out_goal_sentence(plan, shown_goals(plan)[0], held), *held.notes]
    return _in_units(plan, held.rmse), " ".join(map(message, said))

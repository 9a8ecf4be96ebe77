"""Why a site was chosen: what it teaches, what is lost without it, and the cells that could replace it."""

from collections import Counter

import numpy as np
import pandas as pd

from ...assess.goal_sd import sd_after_each, sd_of
from ...assess.substitutes import ENOUGH, Vacancies, Vacancy, cells_narrowed, parameters_narrowed
from ...errors import counted, real_number, whole_number
from ...gazetteer import place_names
from ...geometry import distances_km
from ..analysis import Analysis
from .goal_curves import GoalCurve
from .sentences import rounded

MOST_NAMED = 3
MOST_CELLS_NAMED = 200


def vacancies(plan: Analysis) -> Vacancies:
    return plan.keep(("vacancies", plan.selection), lambda: Vacancies(plan.model, plan.design, plan.siting.constraints))


def vacancy_of(plan: Analysis, rank: int) -> Vacancy:
    name = "vacancy", plan.selection, whole_number(rank, "The rank")
    return plan.keep(name, lambda: vacancies(plan).of(rank))


def substitutes(plan: Analysis, rank: int, share: float = ENOUGH, most: int | None = None) -> pd.DataFrame:
    """A row for each substitute, best first. `information` and `goal_sd` are the design's with it in place."""
    model, found = plan.model, vacancy_of(plan, rank)
    grid, cells = model.grid, found.substitutes(real_number(share, "The share"))[:most]
    table = pd.DataFrame(
        {
            "lat": grid.lat[cells],
            "lon": grid.lon[cells],
            "km": distances_km(grid.points[cells], grid.points[found.site]),
            "share": found.shares[cells],
            "gain": found.gains[cells],
            "information": plan.information - found.loss + found.gains[cells],
            "index": cells,
            "place": place_names(grid.lat[cells], grid.lon[cells]),
        }
    )
    if (costs := plan.siting.constraints.costs) is not None:
        table["cost"] = np.asarray(costs)[cells]
    if model.goal_is_one_number:
        table["goal_sd"] = sd_of(model, table["information"])
    table.attrs["loss"] = found.loss
    return table


def sd_with(plan: Analysis, rank: int, cell: int | None = None) -> float:
    """The first goal's uncertainty with `cell` in this site's place, or with nothing there."""
    design = plan.design
    sites = np.delete(design.indices, rank - 1)
    readings = plan.model.readings(sites if cell is None else np.append(sites, cell))
    name = "sd with", plan.selection, rank, cell
    return plan.keep(name, lambda: float(sd_after_each(plan.model, readings, design.given)[-1, 0]))


def lesson_sentence(plan: Analysis, rank: int) -> str:
    """What the site teaches that the others do not: of the map if the goal sums it, and else of the parameters."""
    of_the_map = plan.model.goal_weights is not None or not plan.model.parameter_names
    sentence = _map_lesson if of_the_map else _parameter_lesson
    return plan.keep(("lesson", plan.selection, rank), lambda: sentence(plan, rank))


def loss_sentence(plan: Analysis, rank: int, goal: GoalCurve | None) -> str:
    """`goal` is the first, if there is any."""
    design, loss = plan.design, vacancy_of(plan, rank).loss
    if goal is None:
        added = plan.information - design.existing_information
        whose = "new sites'" if len(design.existing) else "design's"
        return (
            f"Without it, {loss / (added or 1):.1%} of the {whose} information is lost ({rounded(loss)} nats); the "
            "other sites cover the rest of what it gives."
        )
    without = sd_with(plan, rank)
    rise = f"from {rounded(goal.sd[-1])} to {rounded(without)} {goal.units}".rstrip()
    return f"Without it, the uncertainty of {goal.label} rises by {without / goal.sd[-1] - 1:.1%}, {rise}."


def _parameter_lesson(plan: Analysis, rank: int) -> str:
    narrowed = parameters_narrowed(plan.model, plan.design, rank)
    leading = [at for at in np.argsort(-narrowed)[:MOST_NAMED] if narrowed[at] >= narrowed.max() / 4]
    parts = [f"{plan.model.parameter_names[at]} by {narrowed[at]:.1%}" for at in leading]
    return f"Beyond what the other sites teach, it narrows {_and(parts)}."


def _map_lesson(plan: Analysis, rank: int) -> str:
    grid, site = plan.model.grid, plan.design.indices[rank - 1]
    narrowed = cells_narrowed(plan.model, plan.design, rank)
    variable = plan.reduction.about.variable
    own = f"Beyond what the other sites teach, it narrows mean {variable} by {narrowed[site]:.0%} in its own cell"
    narrowed[site] = 0
    if narrowed.max() < 0.005:
        return f"{own}, and hardly at all elsewhere."
    cells = np.flatnonzero(narrowed >= narrowed.max() / 4)
    sample = cells[:: -(-len(cells) // MOST_CELLS_NAMED)]
    places = Counter(name.partition(",")[0] for name in place_names(grid.lat[sample], grid.lon[sample]) if name)
    where = f", mostly in {_and([name for name, _ in places.most_common(MOST_NAMED)])}" if places else ""
    least, most = f"{narrowed[cells].min():.0%}", f"{narrowed.max():.0%}"
    span = most if least == most else f"{least} to {most}"
    return f"{own}, and by {span} in {counted(len(cells), 'other')}{where}."


def _and(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

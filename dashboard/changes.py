"""Changes of a setting that bring others with them. Whatever else changes, the visitor is told."""

from collections.abc import Sequence

from oedcore.figures.style import LABELS
from oedcore.model.goals import MAP, TOTAL
from oedcore.selection.algorithms import NEED_DENSE, REVERSE
from oedcore.settings import ERROR_SETTINGS

from .state import Visit
from .visit_plan import loaded, reduction_of


def measure(visit: Visit, samples: str | None) -> None:
    """Set what a tower measures."""
    settings, notices = visit.settings, []
    if samples == "record" and settings.algorithm in NEED_DENSE:
        visit.settings = settings.using("greedy")
        notices.append(f"{LABELS[settings.algorithm]} needs one value at each site, so Greedy is used for records.")
    first, *others = (settings.variable or "").split(",")
    if samples != "record" and others:
        visit.change(variable=first, noise_sd=None)
        notices.append(f"Only a record holds several variables, so {first} alone is measured, with the default noise.")
    of_field = [name for name in settings.goal or () if name in (TOTAL, MAP)]
    if samples in (None, "pooled", "anomaly") and of_field and _has_parameters(visit):
        learn(visit, None)
        notices.append(
            f"A {of_field[0]} needs a record or a mean from each tower, so the parameters are learned instead."
        )
        notices += visit.notices
    visit.change(samples=samples)
    visit.notices = notices


def observe(visit: Visit, variables: Sequence[str]) -> None:
    """Set the variables that a tower measures. Several are always measured as a record."""
    had_noise = visit.settings.noise_sd is not None
    visit.change(variable=",".join(variables) or None, noise_sd=None)
    if len(variables) > 1:
        measure(visit, "record")
    if had_noise:
        visit.notices.append("The instrument noise was for other variables, so it is back at its default.")


def learn(visit: Visit, goal: tuple[str, ...] | None) -> None:
    """Set the goal. A goal table stays, so that its columns are still on offer."""
    had_region = visit.settings.goal_box or visit.request.files("goal_region")
    visit.change(goal=goal)
    if had_region and TOTAL not in (goal or ()):
        visit.detach("goal_region")
        visit.change(goal_box=())
        visit.notices = ["The total's box or region was removed with it."]


def choose_goal(visit: Visit, goal: str) -> None:
    """As a visitor does. A total or the map brings typical errors, unless there are others, and records if need be."""
    learn(visit, tuple(goal.split(",")) if goal else None)
    if goal not in (TOTAL, MAP):
        return
    found = loaded(visit)
    given = (found[1].for_fit() if found else {}) | visit.settings.for_fit()
    if not any(given.get(name) for name in ("errors", *ERROR_SETTINGS)):
        visit.change(errors="typical")
    if visit.settings.samples not in ("record", "mean") and (found is None or len(found[0].moments.stratum) > 1):
        measure(visit, "record")


def _has_parameters(visit: Visit) -> bool:
    reduction = reduction_of(visit)
    return reduction is None or bool(reduction.about.parameters)


def use_algorithm(visit: Visit, algorithm: str) -> None:
    visit.settings = visit.settings.using(algorithm)
    visit.touch()
    if algorithm in REVERSE and "adaptive" in visit.settings.batch_size:
        visit.change(batch_size="1")
        visit.notices = [f"{LABELS[algorithm]} has no adaptive batch size, so it goes one site at a time."]


def keep_to_budget(visit: Visit) -> None:
    """Call this when the budget or the costs have changed."""
    algorithm = visit.settings.algorithm
    if algorithm in REVERSE and visit.in_effect.settings.budget is not None:
        use_algorithm(visit, "greedy")
        visit.notices = [f"{LABELS[algorithm]} cannot keep to a budget, so Greedy is used."]


def undo(visit: Visit, name: str) -> None:
    """Put one setting back to its default."""
    default = getattr(visit.defaults, name)
    if name == "samples":
        measure(visit, default)
    elif name == "variable":
        observe(visit, default.split(",") if default else ())
    elif name == "goal":
        learn(visit, default)
    elif name == "algorithm":
        use_algorithm(visit, default)
    else:
        visit.change(**{name: default})


def remove_file(visit: Visit, role: str) -> None:
    """Remove a side file. A goal from a goal table goes with it."""
    visit.attach(role, [])
    if role == "goal_table" and set(visit.settings.goal or ()) - {TOTAL, MAP}:
        learn(visit, None)

"""The errors in use, and what they leave of a goal's uncertainty, in words."""

from ...model.options import FitOptions
from ..analysis import Analysis
from .error_budget import AS_PLANNED, FLOOR, error_budget
from .goal_curves import GoalCurve
from .sentences import errors_in_use, rounded


def errors_sentence(options: FitOptions) -> str:
    errors = errors_in_use(options)
    return f"Errors: {errors}." if errors else "There is no error but the instruments' noise."


def budget_sentences(plan: Analysis, goal: GoalCurve) -> list[str]:
    """What matters most, and the floor. `goal` is the plan's first."""
    sd, units = dict(error_budget(plan)[["case", "sd"]].to_numpy()), f" {goal.units}".rstrip()
    planned, floor = sd.pop(AS_PLANNED), sd.pop(FLOOR, None)
    sentences = [f"As planned, the uncertainty of {goal.label} is {rounded(planned)}{units}."]
    if len(sd) > 1:
        case = min(sd, key=sd.__getitem__)
        sentences[0] += f" With {case} it would be {rounded(sd[case])}: no other error matters as much."
    if floor is None:
        return [*sentences, "The floor, with a tower in every open cell, cannot be worked out for this model."]
    return [*sentences, f"A tower in every open cell would still leave {rounded(floor)}{units}. That is the floor."]

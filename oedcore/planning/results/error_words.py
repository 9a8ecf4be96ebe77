"""The errors in use, and what they leave of a goal's uncertainty, in words."""

from ...model.options import FitOptions
from ..analysis import Analysis
from .error_budget import AS_PLANNED, FLOOR, error_budget
from .goal_curves import GoalCurve
from .wording import rounded

SOURCES = {None: "Your own", "typical": "Typical", "fit": "Fitted"}


def errors_sentence(options: FitOptions) -> str:
    if not (options.model_error or options.site_error or options.tower_bias):
        return "There is no error but the instruments' noise."
    reach = f"shared over {options.model_error_km:,.0f} km" if options.model_error_km else "different in each cell"
    return (
        f"{SOURCES[options.errors]} errors: {options.model_error:.0%} in the model, {reach}; {options.site_error:.0%} "
        f"between a tower and its cell; and a bias of {options.tower_bias:.0%} in all towers."
    )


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

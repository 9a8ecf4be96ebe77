"""Where to put sensors: batch greedy experimental design for land-model ensembles.

The names here, and those of `oedcore.theory`, are the public interface. The modules below them are not.
"""

from .assess.api import best_shrinkage, held_out, stability
from .assess.bound import upper_bound
from .errors import InputError
from .model.fitting import fit
from .model.gaussian import LinearGaussian
from .model.store import load_model, save_model
from .plans import Plan, plan
from .reading.ensemble import open_ensemble
from .selection.choose import refine, select
from .selection.design import Design
from .selection.rules import Constraints
from .selection.setfunctions import maximize
from .version import VERSION

__version__ = VERSION
__all__ = [
    "Constraints",
    "Design",
    "InputError",
    "LinearGaussian",
    "Plan",
    "best_shrinkage",
    "fit",
    "held_out",
    "load_model",
    "maximize",
    "open_ensemble",
    "plan",
    "refine",
    "save_model",
    "select",
    "stability",
    "upper_bound",
]

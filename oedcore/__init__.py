"""Where to put sensors: batch greedy experimental design for land-model ensembles.

The names here, and those of `oedcore.theory`, are the public interface. The modules below them are not. Each is
imported when first used, so that the dashboard's server can start before the engine has loaded.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .version import VERSION

if TYPE_CHECKING:
    from .assess.api import best_shrinkage, held_out, stability
    from .assess.bound import upper_bound
    from .model.gaussian import LinearGaussian
    from .model.store import load_model, save_model
    from .planning.fit import fit
    from .plans import Plan, plan
    from .reading.ensemble import open_ensemble
    from .selection.choose import refine, select
    from .selection.design import Design
    from .selection.rules import Constraints
    from .selection.setfunctions import maximize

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
_HOMES = {
    "assess.api": ("best_shrinkage", "held_out", "stability"),
    "assess.bound": ("upper_bound",),
    "planning.fit": ("fit",),
    "model.gaussian": ("LinearGaussian",),
    "model.store": ("load_model", "save_model"),
    "plans": ("Plan", "plan"),
    "reading.ensemble": ("open_ensemble",),
    "selection.choose": ("refine", "select"),
    "selection.design": ("Design",),
    "selection.rules": ("Constraints",),
    "selection.setfunctions": ("maximize",),
}


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module(".theory", __name__)
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "theory"]

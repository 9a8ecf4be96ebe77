"""From inputs and settings to a model, a design and its assessments.

The names here are all that the dashboard takes from it. They are not public.
"""

from ..assess.goals import sd_of
from ..assess.runs import FITS, Runs, by_members
from ..model.discrepancy import DEFAULT_KM
from ..model.emulator import PLENTY_OF_MEMBERS
from ..model.goals import TOTAL, goal_choices
from ..model.reduction import Reduction
from ..reading.blobs import Blob
from ..reading.contents.headers import output_variables
from ..reading.decoding.timeaxis import CALENDARS, STAMPS
from ..selection.algorithms import ALGORITHMS, NEED_DENSE, REVERSE
from ..selection.design import Design
from ..selection.schedule import DEFAULT_SHARE
from ..selection.shared import off_the_clock
from .analysis import unwatched
from .choosing import usable
from .describe import facts, goal_sentence, pairing, parameter_sentence, rounded, years_sentence
from .goals import GoalCurve, goal_curves, random_sd, towers_needed
from .marks import with_box, with_cell_toggled
from .memo import Cache
from .origin import Origin
from .rankings import USUAL_SITES, Rankings
from .request import Request
from .roles import GOAL_ROLES, ROLES
from .saved import SavedDesign, read_design
from .settings import DEFAULTS, OPTIONS, Settings, from_link
from .siting import Attachments
from .study import FIRST_SITES, METHODS, one_shot_scores, study_sizes, widest_gap
from .sweep import (
    SHOWN_FIRST,
    batch_sizes,
    first_runs,
    is_slow,
    own_size,
    quickest_first,
    run_at,
    size_of,
    sizes_to_try,
    verdict,
)
from .verdicts import below_random, percent_down, why_worse_than_random
from .workspace import Workspace

__all__ = [
    "ALGORITHMS",
    "CALENDARS",
    "DEFAULTS",
    "DEFAULT_KM",
    "DEFAULT_SHARE",
    "FIRST_SITES",
    "FITS",
    "GOAL_ROLES",
    "METHODS",
    "NEED_DENSE",
    "OPTIONS",
    "PLENTY_OF_MEMBERS",
    "REVERSE",
    "ROLES",
    "SHOWN_FIRST",
    "STAMPS",
    "TOTAL",
    "USUAL_SITES",
    "Attachments",
    "Blob",
    "Cache",
    "Design",
    "GoalCurve",
    "Origin",
    "Rankings",
    "Reduction",
    "Request",
    "Runs",
    "SavedDesign",
    "Settings",
    "Workspace",
    "batch_sizes",
    "below_random",
    "by_members",
    "facts",
    "first_runs",
    "from_link",
    "goal_choices",
    "goal_curves",
    "goal_sentence",
    "is_slow",
    "off_the_clock",
    "one_shot_scores",
    "output_variables",
    "own_size",
    "pairing",
    "parameter_sentence",
    "percent_down",
    "quickest_first",
    "random_sd",
    "read_design",
    "rounded",
    "run_at",
    "sd_of",
    "size_of",
    "sizes_to_try",
    "study_sizes",
    "towers_needed",
    "unwatched",
    "usable",
    "verdict",
    "why_worse_than_random",
    "widest_gap",
    "with_box",
    "with_cell_toggled",
    "years_sentence",
]

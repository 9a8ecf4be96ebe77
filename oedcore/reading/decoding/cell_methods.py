"""What CF's `cell_methods` says of a variable: whether it is a sum, and over which part of the cell it is a mean."""

import re
from dataclasses import dataclass

from .axes import NAMES

SUMS = ("sum", "total", "accumulation", "integral")
"""CF's word, and those that models write for it."""
LATITUDE, LONGITUDE = r"(grid_)?lat\w*|y", r"(grid_)?lon\w*|x"


@dataclass(frozen=True)
class CellMethods:
    area_sum: bool = False
    sum_over: str = ""
    """The time that each value is a sum over: its `step`, or a `day` if it is a mean of daily sums."""
    area_mean: bool = False
    """With no `area_type`, CF means a mean over the whole cell."""
    area_type: str = ""
    """The part of the cell that a value is for each square metre of: `land`, `trees`, `all_area_types`, ..."""
    mask: str = ""
    """The variable that holds that part's share, if a comment names it, as CMIP's do."""

    @property
    def time_sum(self) -> bool:
        return self.sum_over == "step"


def read_cell_methods(text: str, time: str | None = None) -> CellMethods:
    """`time` is the name of the time dimension."""
    mask = re.search(r"\bmask *= *(\w+)", text)
    summed: set[str] = set()
    area_type, sum_over, area_mean = "", "", False
    for names, words in re.findall(r"((?:\w+ *: *)+)((?:\w+\b(?! *:) *)+)", re.sub(r"\(.*?\)", " ", text.lower())):
        axes, method = set(re.findall(r"\w+", names)), words.split()[0]
        method = "sum" if method in SUMS else method
        area_mean |= method == "mean" and "area" in axes
        if method == "sum":
            summed |= axes
        if any(axis == (time or "").lower() or re.fullmatch(NAMES["time"], axis) for axis in axes):
            if method == "sum" and "over years" not in words:
                sum_over = "step"
            elif sum_over and "over days" in words:
                sum_over = "day"
        if where := re.search(r"\bwhere (\w+)(?: over (?!years|days)(\w+))?", words):
            area_type, mask = where[2] or where[1], None if where[2] else mask
    both_axes = all(any(re.fullmatch(axis, name) for name in summed) for axis in (LATITUDE, LONGITUDE))
    return CellMethods("area" in summed or both_axes, sum_over, area_mean, area_type, mask[1] if mask else "")

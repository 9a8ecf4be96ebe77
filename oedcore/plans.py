"""`oedcore.plan`: the one way in, for notebooks, the command line and the dashboard."""

import inspect
import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from .assess.substitutes import ENOUGH
from .errors import InputError, whole_number
from .exports import report, writer
from .exports.formats import summary
from .figures.goal_errors import budget_chart
from .figures.layers import mean_layer, months_with_data
from .figures.notebook import standalone
from .figures.plan_figures import main_curve, plan_map
from .figures.style import Figure
from .figures.tower_check import check_chart, misses_map
from .planning.analysis import Analysis
from .planning.inputs.keywords import SideFile
from .planning.inputs.origin import Files, Origin
from .planning.inputs.request import Request, large_blob
from .planning.results import goal_curves, kept, observations, substitutes, tables
from .planning.results.error_budget import error_budget, towers_needed
from .planning.results.sweep import sweep_table
from .reading.blobs import PathLike
from .settings import OPTIONS, Settings

if TYPE_CHECKING:
    import geopandas
    import plotly.graph_objects as go


class Plan(Analysis):
    """An ensemble and a question about it. Each answer is worked out once, when first asked for.

    Make one with `oedcore.plan`, and others from it with `replace`.
    """

    def __repr__(self) -> str:
        options = "".join(f", {name}={' '.join(texts)}" for name, texts in self.request.settings.to_texts().items())
        return f"<Plan for {', '.join(self.request.origin.names[:3]) or 'the demo'}{options}>"

    def _repr_html_(self) -> str:
        return report.notebook_summary(self)

    @property
    def notes(self) -> list[str]:
        """What was dropped or assumed, and any warnings."""
        return tables.notes(self)

    def sites(self) -> pd.DataFrame:
        """The new sites in rank order, with their positions, gains and places."""
        return tables.sites(self)

    def learned(self) -> pd.DataFrame:
        """Each parameter's standard deviation before and after, and its correlations with the others after."""
        return tables.learned(self)

    def goals(self) -> pd.DataFrame:
        """Each goal's units and mean, and its standard deviation before and after."""
        return goal_curves.goal_table(self)

    def check(self) -> pd.DataFrame:
        """Each observed tower beside what the others predict for it, and whether it is inside that 90% interval."""
        return observations.check_table(self)

    def estimate(self) -> pd.DataFrame:
        """Each cell's mean and standard deviation, before and after the observations. `goals()` has the total's."""
        return observations.cell_table(self)

    def error_budget(self) -> pd.DataFrame:
        """The goal's standard deviation as planned, without each error in turn, and with a tower in every cell."""
        return error_budget(self)

    def towers_needed(self, sd: float) -> int | None:
        """How many new towers bring the goal's standard deviation down to `sd`.

        If no number does, it gives None, and a warning that names the floor.
        """
        needed = towers_needed(self, sd)
        if needed.towers is None:
            warnings.warn(needed.why_not, stacklevel=2)
        return needed.towers

    def towers_against_years(self) -> pd.DataFrame:
        """The information, and the goal's standard deviation, from the first towers observed for 1 to 10 years."""
        return goal_curves.towers_against_years(self)

    def variable_worth(self) -> pd.DataFrame:
        """The nats that each variable gives at these sites alone, and that it adds to the others."""
        return goal_curves.variable_worth(self)

    def stability(self, resamples: int = 30) -> pd.DataFrame:
        """How often each of the design's sites, or one near it, is chosen when the members are resampled."""
        return tables.stability(self, resamples)

    def compare(self, design: SideFile | None = None) -> pd.DataFrame:
        """A hand-made design (a table, points or a saved design) beside the algorithms' designs of its size."""
        blob = self.request.hand_made if design is None else large_blob(design, "design")
        if blob is None:
            raise InputError("There is no design to compare. Give a table of sites, or a saved design.")
        table = self.comparison(blob)
        table.attrs["notes"] = list(self.scored(blob)[1])
        return table

    def substitutes(self, rank: int, share: float = ENOUGH) -> pd.DataFrame:
        """The cells that could replace the site of this rank, best first, with the other sites left where they are.

        Each keeps to the constraints, and gives at least `share` of the nats that the site adds, `attrs["loss"]`.
        """
        return substitutes.substitutes(self, rank, share)

    def with_kept(self, name: str = "", sites: SideFile | None = None, years: float | None = None) -> Self:
        """This plan with one more kept design: by default, its own pins and sites, for its own years."""
        cells = None if sites is None else self.scored(large_blob(sites, "sites"))[0].indices
        return self.asking(
            replace(self.request, kept=kept.to_keep(self, name, cells, years).added_to(self.request.kept))
        )

    def kept_designs(self) -> pd.DataFrame:
        """This design and those that are kept, each scored under this question on top of the existing towers."""
        return kept.kept_table(self)

    def sweep(
        self, batch_sizes: Sequence[int | str] | None = None, algorithms: Sequence[str] | str | None = None
    ) -> pd.DataFrame:
        """The information and cost at each batch size; by default, of this algorithm, from one site to all."""
        return sweep_table(self, algorithms, batch_sizes)

    def summary(self) -> dict[str, Any]:
        """What `oedcore select --json` prints."""
        return summary(self)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """`sites()` as points in longitude and latitude."""
        import geopandas

        sites = self.sites()
        return geopandas.GeoDataFrame(sites, geometry=geopandas.points_from_xy(sites["lon"], sites["lat"]), crs=4326)

    def plot_map(self, month: int | None = None) -> "go.Figure":
        """The sites, over the variable's mean for the year or for one month."""
        if month is not None and whole_number(month, "The month") not in months_with_data(self.model):
            raise InputError(f"The data have no month {month}. Leave the month out.")
        return _plotly(standalone(plan_map(self, mean_layer(self.model, month or 0))))

    def plot_curve(self) -> "go.Figure":
        """The information after each site, or the goal's uncertainty, beside that of random sites."""
        return _plotly(main_curve(self))

    def plot_check(self) -> "go.Figure":
        """Each observed tower against what the others predict for it, with its 90% interval."""
        return _plotly(check_chart(self))

    def plot_misses(self) -> "go.Figure":
        """A map of the observed towers, with those outside their interval marked."""
        return _plotly(standalone(misses_map(self)))

    def plot_error_budget(self) -> "go.Figure":
        """The goal's uncertainty as each error is switched off, and its floor."""
        return _plotly(budget_chart(self))

    def save(self, path: PathLike, what: str | None = None) -> None:
        """Write the sites (.csv, .geojson, .nc), a report (.html) or a saved design (.json).

        With `what="towers"` it writes the ranked towers as CSV, and with `what="model"` a saved model.
        """
        writer.save(self, path, what)


def plan(files: Files = None, **options: Any) -> Plan:
    """Plan a sensor network.

    `files` is a NetCDF file, a Zarr store, a folder, a pattern, a list of files or a saved model; or a dataset, an
    opened ensemble or a fitted model. Without it, the demo. The keywords are the options of `oedcore select`, and a
    table or a region may be a path, a data frame or a GeoDataFrame:
    """
    return Plan(Request(Origin.of(files)).changed(options))


def _plotly(figure: Figure) -> "go.Figure":
    import plotly.graph_objects as go

    return go.Figure(figure).update_layout(template="none", paper_bgcolor="white")


def _describe_keywords() -> None:
    """So that help() and a notebook's completion show each keyword."""
    signature = inspect.signature(plan)
    types: dict[str, Any] = {name: Any if option.metavar else bool for name, option in OPTIONS.items()}
    types |= {each.name: each.type for each in fields(Settings)}
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in types.items()
    ]
    vars(plan)["__signature__"] = signature.replace(parameters=[signature.parameters["files"], *keywords])
    lines = [f"{name}: {option.help}" for name, option in OPTIONS.items()]
    plan.__doc__ = "\n".join([inspect.getdoc(plan) or "", "", *lines])


_describe_keywords()

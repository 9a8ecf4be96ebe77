"""Self-contained HTML reports: of a design, and of the synthetic study."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from ..errors import counted
from ..figures import diagnostics, study
from ..figures.browser import drawing_script
from ..figures.goal_errors import budget_chart, held_out_chart
from ..figures.plan_figures import main_curve, plan_map
from ..figures.style import CONFIG, LABELS, Figure, to_json
from ..figures.tower_check import check_chart, misses_map
from ..planning.analysis import Analysis
from ..planning.results import tables
from ..planning.results.error_words import budget_sentences, errors_sentence
from ..planning.results.goal_curves import goal_curves
from ..planning.results.kept import kept_table
from ..planning.results.observations import check_warnings, tower_check
from ..planning.results.sentences import facts, findings
from ..planning.verdicts import below_random, why_worse_than_random
from ..theory.synthetic import STUDIED, VARIANTS, Instance
from ..version import VERSION
from .command import command_line

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; }
body { max-width: 1200px; margin: 2rem auto; padding: 0 1rem; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(440px, 1fr)); gap: 1rem; }
table { border-collapse: collapse; }
th, td { padding: 0.15rem 0.9rem; border-bottom: 1px solid #ddd; text-align: left; }
.warning { background: #fff4d6; padding: 0.5rem 0.9rem; }
pre { background: #f3f4f6; padding: 0.7rem; white-space: pre-wrap; }
"""
HEADINGS = {
    "gain": "gain (nats)",
    "information": "total (nats)",
    "goal_sd": "goal's s.d.",
    "narrowed": "share of parameters' s.d. removed",
    "loss": "lost by closing (nats)",
}
NOTEBOOK_ROWS = 20


def design_report(plan: Analysis) -> bytes:
    model = plan.model
    parts = [
        _text("p", plan.reduction.about.disclaimer),
        _facts(findings(plan)),
        *_warning(plan),
        _figures(plan_map(plan), main_curve(plan)),
        *_kept(plan),
        _text("h2", "Sites"),
        _table(tables.sites(plan).drop(columns="index")),
        *_check(plan),
        *_budget(plan),
        *_learned(plan),
    ]
    if used := len(plan.siting.towers_used):
        towers = plan.towers().head(used)[["name", "lat", "lon", "status", "loss"]]
        parts += [_text("h2", "Existing towers"), _table(towers)]
    parts += [_text("h2", "Data and model"), _facts(facts(plan.reduction, model))]
    parts += [_text("p", note) for note in tables.notes(plan)]
    parts += [_text("h2", "To reproduce"), _text("pre", command_line(plan))]
    return _page(title(plan), parts)


def _warning(plan: Analysis) -> list[str]:
    if not below_random(plan.design, plan.random_band()):
        return []
    return [f'<p class="warning">{escape(why_worse_than_random(plan.settings, plan.design, plan.model.n_sites))}</p>']


def _check(plan: Analysis) -> list[str]:
    if plan.observed is None:
        return []
    return [
        _text("h2", "The check against real towers"),
        _text("p", f"{tower_check(plan).sentence}. {errors_sentence(plan.model.options)}"),
        *(f'<p class="warning">{escape(note)}</p>' for note in check_warnings(plan)),
        _figures(check_chart(plan), misses_map(plan)),
    ]


def _budget(plan: Analysis) -> list[str]:
    if not plan.model.goals:
        return []
    held_out = [held_out_chart(plan, plan.held_out_goal())] if plan.request.validated else []
    return [
        _text("h2", "The goal's errors"),
        _text("p", " ".join(budget_sentences(plan, goal_curves(plan)[0]))),
        _figures(budget_chart(plan), *held_out),
    ]


def _learned(plan: Analysis) -> list[str]:
    if not (names := plan.model.parameter_names):
        return []
    learned = plan.learning()
    means = [] if plan.observed is None else [_table(tables.learned(plan).drop(columns="correlations"))]
    charts = diagnostics.reduction_bars(names, learned), diagnostics.correlations(names, learned)
    return [_text("h2", "What is learned"), _figures(*charts), *means]


def _kept(plan: Analysis) -> list[str]:
    if not plan.request.kept:
        return []
    table = kept_table(plan)
    about = "Each is scored under this report's question, on top of any existing towers."
    notes = (_text("p", note) for note in table.attrs["notes"])
    return [_text("h2", "Kept designs"), _text("p", about), _table(table), *notes]


def notebook_summary(plan: Analysis) -> str:
    about, sites = plan.reduction.about, tables.sites(plan).drop(columns="index")
    parts = [_text("h4", f"{title(plan)}: {about.name}"), _facts(findings(plan)), _table(sites.head(NOTEBOOK_ROWS))]
    if len(sites) > NOTEBOOK_ROWS:
        parts.append(_text("p", f"The first {NOTEBOOK_ROWS} of {len(sites):,} sites."))
    parts += [_text("p", note) for note in (about.disclaimer, *tables.notes(plan)) if note]
    return "".join(parts)


def title(plan: Analysis) -> str:
    design = plan.design
    return f"{counted(len(design), 'sensor site')} by {design.algorithm}, batch size {plan.settings.batch_size}"


def study_report(studies: Mapping[str, Sequence[Instance]]) -> bytes:
    parts = [_text("p", "Lines are medians over random instances; bands run from the 10% to the 90% quantile.")]
    for variant, results in studies.items():
        parts += [
            _text("h2", f"{VARIANTS[variant].title}: {len(results)} instances"),
            _figures(study.study_spectra(results), *(study.study_by_size(results, name) for name in STUDIED)),
            _text("h3", f"At one batch size, and the difference from {LABELS['greedy']}"),
            _figures(
                *(
                    draw(results, percent)
                    for percent in (1, 20, 40, 100)
                    for draw in (study.study_at_size, study.study_differences)
                )
            ),
        ]
    return _page("The synthetic study of batch greedy design", [*parts, _figures(diagnostics.guarantee_surface())])


def _text(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _facts(found: Mapping[str, str]) -> str:
    return (
        "<table>"
        + "".join(f"<tr>{_text('th', name)}{_text('td', value)}</tr>" for name, value in found.items())
        + "</table>"
    )


def _table(frame: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        return str(
            frame.rename(columns=HEADINGS).to_html(index=False, border=0, escape=True, float_format="{:.5g}".format)
        )


def _figures(*figures: Figure) -> str:
    each = (f'<div class="plot"><script type="application/json">{to_json(figure)}</script></div>' for figure in figures)
    return f'<div class="figures">{"".join(each)}</div>'


def _page(heading: str, parts: Iterable[str]) -> bytes:
    from plotly.offline import get_plotlyjs

    draw = f"""document.querySelectorAll(".plot").forEach((plot, number) => {{
      const figure = JSON.parse(plot.firstChild.textContent);
      const label = figure.layout.title.text || "Figure";
      drawFigure(plot, figure, {{config: {json.dumps(CONFIG)}, name: `figure-${{number + 1}}`, label}});
    }});"""
    head = f'<meta charset="utf-8">{_text("title", heading)}<style>{STYLE}</style>'
    body = f"{_text('h1', heading)}{''.join(parts)}{_text('footer', f'oedcore {VERSION}')}"
    scripts = f"<script>{get_plotlyjs()}</script><script>{drawing_script()}{draw}</script>"
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{body}{scripts}</body></html>'.encode()

"""A design as JSON, CSV and GeoJSON, and as a saved design."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..planning.analysis import Analysis
from ..planning.inputs.saved import write_design
from ..planning.results import tables
from ..planning.results.goal_curves import goal_table
from ..planning.results.observations import tower_check
from ..version import VERSION

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as JSON can hold them: null for NaN."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def summary(plan: Analysis) -> dict[str, Any]:
    model, design, about = plan.model, plan.design, plan.reduction.about
    result = tables.headline(plan) | {
        "sites": records(tables.sites(plan)),
        "algorithm": design.algorithm,
        "k": plan.settings.k,
        "steps": design.steps,
        "evaluations": design.evaluations,
        "seconds": design.seconds,
        "parameters": list(model.parameter_names),
        "noise_sd": np.array(model.noise_sd).tolist(),
        "estimator": model.options.estimator,
        "shrinkage": model.options.shrinkage,
        "fingerprint": about.fingerprint,
        "version": VERSION,
        "notes": [note for note in (about.disclaimer, *tables.notes(plan)) if note],
    }
    if model.goals:
        result["goals"] = records(goal_table(plan))
    if model.goals and plan.request.validated:
        result["held_out_goal"] = asdict(plan.held_out_goal())
    if errors := model.options.error_sizes:
        result["errors"] = errors
    if plan.observed is not None:
        check = tower_check(plan)
        result["check"] = {"towers": len(check.sd), "coverage": check.coverage, "rmse": check.rmse}
    if (emulation := model.emulation) is not None:
        relevance = dict(zip(emulation.names, emulation.relevance.tolist(), strict=True))
        result["emulator"] = {"skill": float(emulation.skill), "relevance": relevance}
    if len(plan.siting.towers):
        result["towers"] = records(plan.towers())
    return result | {name: records(table) for name, table in tables.asked_tables(plan).items()}


def to_csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.map(lambda cell: "'" + cell if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell)
    text = safe.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def sites_csv(plan: Analysis) -> bytes:
    return to_csv(tables.sites(plan))


def towers_csv(plan: Analysis) -> bytes:
    return to_csv(plan.towers())


def sites_geojson(plan: Analysis) -> bytes:
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [row["lon"], row["lat"]]}, "properties": row}
        for row in records(tables.sites(plan))
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1).encode()


def saved_design(plan: Analysis) -> bytes:
    request, sites = plan.request, records(plan.design.to_frame())
    return write_design(request.origin, plan.settings, request.attachments, plan.reduction, sites, request.kept)

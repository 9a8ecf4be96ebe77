"""A design as JSON, CSV, GeoJSON, NetCDF and a command line."""

import json
import shlex
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import NETCDF_LOCK
from ..planning.outcome import Inputs, Outcome
from ..planning.settings import OPTIONS, Settings, flag
from ..planning.siting import rank_towers
from ..version import VERSION

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
COLUMNS = {
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "gain": {"long_name": "information added by this site, in nats"},
    "information": {"long_name": "information of this site, those before it and existing towers, in nats"},
    "batch": {"long_name": "batch in which the site was chosen"},
    "index": {"long_name": "position among the candidates, from 0"},
}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as JSON can hold them: null for NaN."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def headline(outcome: Outcome) -> dict[str, Any]:
    model, design = outcome.model, outcome.design
    figures: dict[str, Any] = {
        "candidates": model.n_sites,
        "information": outcome.information,
        "total_information": model.total_information,
        "existing_information": design.existing_information,
    }
    if outcome.bound is not None:
        figures |= {"upper_bound": outcome.bound, "certified_share": outcome.certified}
    if outcome.held_out is not None:
        figures |= {"held_out_information": outcome.held_out.information, "held_out_spread": outcome.held_out.spread}
    return figures


def summary(outcome: Outcome) -> dict[str, Any]:
    model, design, about = outcome.model, outcome.design, outcome.model.reduction.about
    result = headline(outcome) | {
        "sites": records(design.to_frame()),
        "algorithm": design.algorithm,
        "k": outcome.settings.k,
        "steps": design.steps,
        "evaluations": design.evaluations,
        "seconds": design.seconds,
        "parameters": list(model.parameter_names),
        "noise_sd": model.noise_sd,
        "shrinkage": model.options.shrinkage,
        "fingerprint": about.fingerprint,
        "version": VERSION,
        "notes": [about.disclaimer] * bool(about.disclaimer) + outcome.notes,
    }
    if len(outcome.siting.towers):
        result["towers"] = records(rank_towers(model, outcome.siting))
    return result


def to_csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.map(lambda cell: "'" + cell if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell)
    text = safe.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def sites_csv(outcome: Outcome) -> bytes:
    return to_csv(outcome.design.to_frame())


def towers_csv(outcome: Outcome) -> bytes:
    return to_csv(rank_towers(outcome.model, outcome.siting))


def sites_geojson(outcome: Outcome) -> bytes:
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [row["lon"], row["lat"]]}, "properties": row}
        for row in records(outcome.design.to_frame())
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1).encode()


def result_netcdf(outcome: Outcome) -> bytes:
    model, about = outcome.model, outcome.model.reduction.about
    dataset = outcome.design.to_frame().set_index("rank").to_xarray().set_coords(["lat", "lon"])
    for name, attrs in COLUMNS.items():
        dataset[name].attrs = attrs
    existing = outcome.design.existing
    if len(existing):
        dataset = dataset.assign(
            existing_lat=("existing", model.lat[existing]), existing_lon=("existing", model.lon[existing])
        )
    dataset.attrs = headline(outcome) | {
        "title": "Sensor sites chosen by oedcore",
        "Conventions": "CF-1.10",
        "oedcore_version": VERSION,
        "input": about.name,
        "input_fingerprint": about.fingerprint,
        "settings": json.dumps(
            vars(outcome.settings) | vars(model.options) | {"samples": about.samples, "variable": about.variable}
        ),
        "history": command_line(outcome.settings, outcome.inputs),
        "comment": " ".join([about.disclaimer, *outcome.notes]).strip(),
    }
    with tempfile.TemporaryDirectory() as folder, NETCDF_LOCK:
        path = Path(folder) / "result.nc"
        dataset.to_netcdf(path, engine="netcdf4")
        return path.read_bytes()


def command_line(settings: Settings, inputs: Inputs) -> str:
    """The command that gives this design, run in a folder that holds the named files."""
    words = ["oedcore", "select", *(f"./{name}" if name.startswith("-") else name for name in inputs.files)]
    if inputs.parameters:
        words += ["--parameters", inputs.parameters]
    for name, texts in settings.to_texts().items():
        for text in texts:
            words += [flag(name), text] if OPTIONS[name]["metavar"] else [flag(name)]
    for role, blob in inputs.attachments:
        words += [flag(role), blob.name]
    return shlex.join(words)

"""Saved designs: the settings, the side files and the sites, as one JSON document with a format version."""

import base64
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import limits
from ...common import Floats, Point
from ...errors import InputError, listing, one_of, real_number
from ...model.moments.reduction import Reduction
from ...notes import warning
from ...reading.blobs import Blob
from ...reading.tables.cells import decode
from ...selection.design import Design
from ...settings import DEFAULTS, SIDE_FILES, Settings
from ...version import VERSION
from ..constraints.siting import Attachments
from .origin import Origin

KIND, FORMAT = "oedcore design", 1
MOST_KEPT, LONGEST_NAME = 8, 60


@dataclass(frozen=True)
class KeptDesign:
    """Sites that are held under a name, to be compared with other designs."""

    name: str
    positions: tuple[Point, ...]
    years: float

    @classmethod
    def of(cls, name: str, positions: Sequence[Sequence[float]], years: float) -> "KeptDesign":
        name = " ".join(name.split()) if isinstance(name, str) else ""
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
            raise InputError(f"A kept design needs a name of 1 to {LONGEST_NAME} printable characters.")
        if not 0 < len(positions) <= limits.DENSE_SITES:
            raise InputError(f"A kept design has 1 to {limits.DENSE_SITES:,} sites, not {len(positions):,}.")
        points = tuple(
            (real_number(lat, "A latitude", -90, 90), real_number(lon, "A longitude", -360, 360))
            for lat, lon in positions
        )
        return cls(name, points, real_number(years, "The years of a kept design", 1, 1e6))

    def added_to(self, others: tuple["KeptDesign", ...]) -> tuple["KeptDesign", ...]:
        """If its name is taken, it gets a number."""
        if len(others) >= MOST_KEPT:
            raise InputError(f"At most {MOST_KEPT} designs can be kept. Remove one first.")
        names = [self.name, *(f"{self.name[: LONGEST_NAME - 4]} ({number})" for number in range(2, MOST_KEPT + 2))]
        return *others, replace(self, name=next(name for name in names if all(name != each.name for each in others)))


@dataclass(frozen=True, eq=False)
class SavedDesign:
    name: str
    settings: Settings
    files: tuple[str, ...]
    parameters: str | None
    attachments: Attachments
    fingerprint: str
    positions: Floats
    """(k, 2): latitude and longitude, in rank order."""
    area_digest: str | None = None
    """None in a design saved by 0.2.0 or earlier."""
    kept: tuple[KeptDesign, ...] = ()

    def mismatch(self, reduction: Reduction, design: Design) -> str | None:
        """Why the design worked out now is not the one that was saved, if it is not."""
        if reduction.about.fingerprint != self.fingerprint:
            source = listing(self.files, 3) or "the demo"
            return f"{self.name} was made from other data ({source}). Open that to get its sites back."
        if self.area_digest not in (None, reduction.area_digest):
            return warning(
                f"the cells' areas or fractions, or the units, are not those that {self.name} was made with, "
                "so its totals and sites may differ. Check the grid files and --units."
            )
        now = design.to_frame()[["lat", "lon"]].to_numpy()
        if now.shape != self.positions.shape or not np.allclose(now, self.positions):
            return (
                f"The sites differ from those in {self.name}. To score the saved ones, open it as a hand-made design."
            )
        return None


def write_design(
    origin: Origin,
    settings: Settings,
    attachments: Attachments,
    reduction: Reduction,
    sites: list[dict[str, Any]],
    kept: Sequence[KeptDesign] = (),
) -> bytes:
    document = {
        "kind": KIND,
        "format": FORMAT,
        "oedcore_version": VERSION,
        "files": origin.names,
        "parameters": origin.parameters_name,
        "fingerprint": reduction.about.fingerprint,
        "area_digest": reduction.area_digest,
        "settings": settings.to_texts(),
        "sites": sites,
        "attachments": [
            {"role": role, "name": blob.name, "base64": base64.b64encode(blob.data).decode()}
            for role, blob in attachments
        ],
    }
    if kept:
        document["kept"] = [
            {"name": each.name, "years": each.years, "sites": [{"lat": lat, "lon": lon} for lat, lon in each.positions]}
            for each in kept
        ]
    data = json.dumps(document, indent=1).encode()
    limits.check(len(data), limits.DESIGN_BYTES, "Bytes in the saved design", "Use smaller side files.")
    return data


def is_design(blob: Blob) -> bool:
    """Whatever its encoding and the order of its keys. Dropping zero bytes lets UTF-16 and UTF-32 match too."""
    data = blob.data.replace(b"\0", b"")
    return b"{" in data[:1000] and re.search(rb'"kind"\s*:\s*"%b"' % KIND.encode(), data) is not None


def read_design(blob: Blob) -> SavedDesign:
    damaged = InputError(f"{blob.name} is not a saved design, or is damaged. Choose a design saved by oedcore.")
    try:
        document = json.loads(decode(blob)[0])
        if document["kind"] != KIND or _typed(document["format"], int) < 1:
            raise damaged
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged from None
    if document["format"] > FORMAT:
        raise InputError(
            f"{blob.name} is in design format {document['format']}; this release reads {FORMAT}. Upgrade oedcore."
        )
    try:
        return _parse(blob.name, document)
    except InputError as error:
        raise InputError(f"{blob.name} holds a setting that cannot be used. {error}") from None
    except (ValueError, KeyError, TypeError, OverflowError):
        raise damaged from None


def _parse(name: str, document: dict[str, Any]) -> SavedDesign:
    attachments = tuple(
        (
            one_of(each["role"], "role", SIDE_FILES),
            Blob(_typed(each["name"], str), base64.b64decode(each["base64"], validate=True)),
        )
        for each in _typed(document["attachments"], list)
    )
    files = tuple(_strings(document["files"]))
    parameters = None if document["parameters"] is None else _typed(document["parameters"], str)
    settings = DEFAULTS.with_texts({key: _strings(texts) for key, texts in _typed(document["settings"], dict).items()})
    positions = np.array([(float(site["lat"]), float(site["lon"])) for site in document["sites"]])
    if len(positions) == 0 or not np.isfinite(positions).all():
        raise ValueError
    fingerprint = _typed(document["fingerprint"], str)
    area_digest = _typed(document["area_digest"], str) if "area_digest" in document else None
    kept: tuple[KeptDesign, ...] = ()
    for each in _typed(document.get("kept", []), list):
        points = [(site["lat"], site["lon"]) for site in each["sites"]]
        kept = KeptDesign.of(_typed(each["name"], str), points, each["years"]).added_to(kept)
    return SavedDesign(name, settings, files, parameters, attachments, fingerprint, positions, area_digest, kept)


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise TypeError
    return value


def _strings(values: Any) -> list[str]:
    return [_typed(value, str) for value in _typed(values, list)]

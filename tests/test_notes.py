"""Notes have a kind and a level, and the remedies in messages are declared settings."""

import ast
import copy
import pickle
import re

import pytest

import oedcore
from oedcore.notes import Kind, Level, as_notes, reword, warning
from oedcore.settings import OPTIONS, flag

from .conftest import ROOT
from .joint import two_variables

FOLDERS = ("reading", "model", "selection", "assess", "planning")
ENGINE = [path for folder in FOLDERS for path in (ROOT / "oedcore" / folder).rglob("*.py")]


def strings(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def test_every_flag_in_the_engines_messages_is_declared():
    named = {word for path in ENGINE for text in strings(path) for word in re.findall(r"--[a-z][a-z-]*[a-z]", text)}
    assert len(named) > 20
    assert named - {flag(name) for name in OPTIONS} == set()


def test_a_note_is_a_string_that_keeps_its_kind_and_level():
    note = warning("the sky is falling.", Kind.GOAL)
    for each in (note, copy.deepcopy(note), pickle.loads(pickle.dumps(note)), *as_notes([note, note])):
        assert (each, each.kind, each.level) == ("Warning: the sky is falling.", Kind.GOAL, Level.WARNING)
    assert note.sentence == "The sky is falling."


def test_a_saved_model_gives_its_notes_back_with_their_kinds(tmp_path):
    data = two_variables(12)
    data["gpp"][3] = float("nan")
    data["gpp"][5] = data["gpp"][4]
    model = oedcore.plan(data, samples="record", goal="total").model
    oedcore.save_model(model, tmp_path / "model.nc")
    before, after = (
        [(n, n.kind, n.level) for n in m.notes] for m in (model, oedcore.load_model(tmp_path / "model.nc"))
    )
    assert {(Kind.MEMBERS, Level.REMARK), (Kind.MEMBERS, Level.WARNING)} <= {each[1:] for each in before}
    assert after == before


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Use --samples record or --samples mean.", "Use <samples=record> or <samples=mean>."),
        ("Give --noise-sd above 0 (--noise-sd).", "Give <noise_sd> above 0 (<noise_sd>)."),
        ("Use --model-error-km 0, or -k 5.", "Use <model_error_km=0>, or <k=5>."),
        ('Try --units "gC m-2", or --goal total.', 'Try <units="gC m-2">, or <goal=total>.'),
        ("--open-only leaves out 3; --dim lat=y.", "<open_only> leaves out 3; <dim=lat=y>."),
        ("run--samples.nc has --nothing here", "run--samples.nc has --nothing here"),
    ],
)
def test_remedies_are_reworded(message, expected):
    assert reword(message, lambda name, value: f"<{name}={value}>" if value else f"<{name}>") == expected

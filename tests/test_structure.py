"""Imports point only backwards along the flow of data, and never in a circle. Those inside functions count too."""

import ast
import re
from graphlib import TopologicalSorter

from .conftest import ROOT

FLOW = [
    "version errors common limits files disk cache cores cluster geometry gazetteer batching parse settings notes",
    "reading simulation",
    "model",
    "selection",
    "assess theory",
    "planning",
    "figures",
    "exports",
    "plans",
    "__init__",
    "cli dashboard",
    "__main__",
]
STAGE = {name: number for number, names in enumerate(FLOW) for name in names.split()}
READING = [
    "blobs",
    "units",
    "tables",
    "observations",
    "finding",
    "decoding",
    "pairing",
    "contents",
    "stacking",
    "ensemble",
]
FILES = {
    ".".join(("oedcore", *path.relative_to(base).with_suffix("").parts)): path
    for folder, base in (("oedcore", ROOT / "oedcore"), ("dashboard", ROOT))
    for path in (ROOT / folder).rglob("*.py")
}


def module(name):
    return next((each for each in (name, f"{name}.__init__") if each in FILES), None)


def imports(name):
    found = set()
    for node in ast.walk(ast.parse(FILES[name].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {module(alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            parents = name.split(".")[: -node.level] if node.level else []
            source = ".".join([*parents, *filter(None, [node.module])])
            found |= {module(f"{source}.{alias.name}") or module(source) for alias in node.names}
    return found - {None}


GRAPH = {name: imports(name) for name in FILES}
EDGES = [(user.split(".")[1:], used.split(".")[1:]) for user, all_used in GRAPH.items() for used in all_used]


def test_no_import_runs_in_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(FILES)


def test_no_import_runs_upward():
    assert [(user, used) for user, used in EDGES if STAGE[used[0]] > STAGE[user[0]]] == []


def test_reading_goes_stage_by_stage():
    within = [(user, used) for user, used in EDGES if user[0] == used[0] == "reading"]
    assert [(user, used) for user, used in within if READING.index(used[1]) > READING.index(user[1])] == []


def test_the_front_ends_meet_only_to_start_the_server():
    crossing = {tuple(user) for user, used in EDGES if {user[0], used[0]} == {"cli", "dashboard"}}
    assert crossing == {("cli", "serve")}


def test_the_developers_guide_names_what_exists():
    guide = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w.]+)` in `([\w/]+\.py)`", guide)
    assert len(named) > 20
    for name, path in named:
        source = (ROOT / path).read_text(encoding="utf-8")
        for part in name.split("."):
            assert re.search(rf"^ *((def|class) {part}\b|{part}(:| =))", source, re.MULTILINE), name
    paths = re.findall(r"`((?:oedcore|dashboard|tests)/[\w/.]+)`", guide)
    assert [path for path in paths if not (ROOT / path).exists()] == []

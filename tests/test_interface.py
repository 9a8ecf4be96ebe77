"""What each release has offered stays on offer. The lists in `released` are added to, never changed."""

import inspect
from functools import reduce

import click
import pytest

import oedcore
import oedcore.theory
from oedcore.cli.main import oedcore as command

from .conftest import ROOT


def offered(kind):
    return [
        line for path in sorted(ROOT.glob(f"tests/released/{kind}-*.txt")) for line in path.read_text().splitlines()
    ]


def as_signature(text):
    scope = {}
    exec(f"def call{text}: pass", scope)
    return inspect.signature(scope["call"])


@pytest.mark.parametrize("line", offered("signatures"), ids=lambda line: line.partition("(")[0])
def test_every_call_that_worked_still_does(line):
    name, bracket, rest = line.partition("(")
    then = as_signature(bracket + rest).parameters
    now = inspect.signature(reduce(getattr, name.split("."), oedcore)).parameters
    now = {key: each for key, each in now.items() if key != "self"}
    positional = [key for key, each in then.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional
    for key, each in then.items():
        assert now[key].kind is each.kind
        assert each.default is ... or now[key].default == each.default
    added = [each for key, each in now.items() if key not in then]
    assert all(each.default is not each.empty or each.kind is each.VAR_KEYWORD for each in added)


def test_nothing_is_exported_without_being_pinned():
    pinned = {line.partition("(")[0] for line in offered("signatures")} | {"InputError", "Design", "Plan"}
    assert {*oedcore.__all__, *(f"theory.{name}" for name in oedcore.theory.__all__)} == {
        name for name in pinned if name.startswith("theory.") or "." not in name
    }


@pytest.mark.parametrize("line", offered("flags"), ids=lambda line: line.split()[0])
def test_every_flag_is_still_taken(line):
    name, *flags = line.split()
    options = command.get_command(click.Context(command), name).params
    assert set(flags) <= {flag for option in options for flag in option.opts}


def test_results_keep_their_documented_attributes(small, small_file):
    documented = [
        (oedcore.open_ensemble(small_file), "parameters notes"),
        (small, "total_information n_sites n_parameters forward prior_cov noise_cov data_cov lat lon"),
        (small, "parameter_names noise_sd notes refit"),
        (small.posterior([0]), "mean covariance"),
        (oedcore.select(small, 2), "indices information gains batches existing existing_information algorithm"),
        (oedcore.select(small, 2), "steps evaluations seconds notes"),
        (oedcore.held_out(small, 2), "information spread curve curves claimed warning"),
        (oedcore.stability(small, 2, resamples=2), "frequency nearby"),
        (oedcore.plan(small), "model design information notes"),
    ]
    assert [name for result, names in documented for name in names.split() if not hasattr(result, name)] == []
    assert list(oedcore.select(small, 2).to_frame()) == ["rank", "lat", "lon", "gain", "information", "batch", "index"]

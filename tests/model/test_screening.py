import numpy as np
import pytest

from oedcore.model.moments.screening import screen


def linear(members, parameters, seed, noise=1.0):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((members, parameters))
    return x, 20 + x @ rng.standard_normal((parameters, 30)) + noise * rng.standard_normal((members, 30))


def notes(x, profile):
    return screen(x, profile, [f"m{index}" for index in range(len(x))])


@pytest.mark.parametrize("shape", [(8, 2), (24, 3), (24, 8), (24, 20), (50, 47), (100, 47), (1000, 5)])
def test_a_true_pairing_raises_no_alarm(shape):
    assert [note for seed in range(10) for note in notes(*linear(*shape, seed))] == []


def test_a_response_with_no_trend_raises_no_alarm():
    x, _ = linear(60, 4, 0)
    assert notes(x, np.outer(x[:, 0] ** 2, np.arange(1, 9))) == []


@pytest.mark.parametrize("shape", [(24, 3), (100, 47), (1000, 5)])
def test_rows_that_have_slipped_by_one_are_noticed(shape):
    for seed in range(5):
        x, profile = linear(*shape, seed)
        (note,) = notes(np.roll(x, 1, axis=0), profile)
        assert note.startswith("Warning") and "pairing" in note


def test_constant_members_are_named_and_do_not_hide_the_pairing():
    x, profile = linear(40, 3, 0)
    profile[[3, 9]] = -9999.0
    (note,) = notes(x, profile)
    assert "member m3, m9 is constant" in note


def test_one_cell_or_no_variation_raises_no_alarm():
    x, profile = linear(40, 3, 0, noise=0)
    assert notes(x, profile[:, :1]) == notes(x, np.tile(profile[0], (40, 1))) == notes(0 * x, profile) == []

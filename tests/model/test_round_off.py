"""From next to no noise to nothing but noise, a figure is right or it is refused."""

import itertools
from contextlib import suppress

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oedcore
from oedcore import InputError
from oedcore.planning.verdicts import certified_share

from ..joint import fit, two_variables

SMALL = {members: two_variables(members).isel(lat=[2, 3], lon=[1, 2, 3]) for members in (6, 30)}
SIZE = 20


def exact_information(model):
    """A function of a list of sites, in 60 digits, from the members' values and the errors' own sizes."""
    values, weights = model.reduction.moments.member_means, model.goal_weights
    with mpmath.workdps(60):
        centre = mpmath.eye(len(values)) - mpmath.ones(len(values)) / len(values)
        y = centre * mpmath.matrix(values) / mpmath.sqrt(len(values) - 1)
        everywhere = np.arange(values.shape[1])
        field = y.T * y + mpmath.matrix(model.errors.in_field.block(everywhere, everywhere))
        data = field + mpmath.eye(len(everywhere)) * mpmath.mpf(model.noise_sd) ** 2
        if weights is None:
            x = centre * mpmath.matrix(model.reduction.moments.x) / mpmath.sqrt(len(values) - 1)
            prior, cross = x.T * x, y.T * x
        else:
            cross = field * mpmath.matrix(weights)
            prior = mpmath.matrix(weights).T * cross

    def information(sites):
        at = model.values_of(np.array(sites)).tolist()
        with mpmath.workdps(60):
            seen = mpmath.matrix([cross[row, :].tolist()[0] for row in at])
            left = prior - seen.T * mpmath.matrix([[data[a, b] for b in at] for a in at]) ** -1 * seen
            return float(mpmath.log(mpmath.det(prior) / mpmath.det(left)) / 2)

    return information


@settings(max_examples=50)
@given(
    st.integers(-9, 3),
    st.sampled_from([None, "total"]),
    st.sampled_from([(0, 0), (0.3, 0), (0.3, 500)]),
    st.sampled_from([(6, "mean"), (30, "mean"), (6, "record")]),
    st.booleans(),
)
@pytest.mark.slow
def test_design_bound_and_all_sites_are_in_order_and_exact(power, goal, error, form, has_tower):
    members, samples = form
    data = SMALL[members].isel(lon=[0, 1]) if samples == "record" else SMALL[members]
    existing, k = [0] * has_tower, 1 if samples == "record" else 2
    options = {"goal": goal, "model_error": error[0], "model_error_km": error[1], "noise_sd": SIZE * 10.0**power}
    try:
        model = fit(data, samples, **options)
        design = oedcore.select(model, k, constraints=oedcore.Constraints(existing=existing))
    except InputError:
        assert power < -4
        return
    exact = exact_information(model)
    assert design.information[-1] == pytest.approx(exact(design.network), rel=1e-4)
    everything = exact(range(model.n_sites))
    bound = total = None
    with suppress(InputError):
        total = model.total_information
        assert total == pytest.approx(everything, rel=1e-4)
    with suppress(InputError):
        bound = oedcore.upper_bound(model, k, constraints=oedcore.Constraints(existing=existing))
        rivals = itertools.combinations(range(len(existing), model.n_sites), k)
        assert max(exact([*existing, *sites]) for sites in rivals) * (1 - 1e-6) <= bound <= everything * (1 + 1e-4)
    assert power < -4 or None not in (bound, total)


@pytest.mark.parametrize(
    "options", [{"noise_sd": 1e-6}, {"noise_sd": 1e-4, "model_error_km": 0}, {"noise_sd": 1e-3, "years": 1e6}], ids=str
)
def test_a_total_with_next_to_no_noise_has_a_true_certificate(reference, options):
    path = reference / "selm/gulf_output.nc"
    plan = oedcore.plan(path, samples="record", goal="total", model_error=0.3, k=5, **options)
    assert plan.information < plan.bound() <= plan.model.total_information
    quieter = plan.replace(noise_sd=options["noise_sd"] / 10).model
    assert quieter.total_information - plan.model.total_information == pytest.approx(np.log(10), rel=1e-3)


def test_a_bound_below_the_design_is_an_error(small):
    with pytest.raises(InputError, match="below the design's own"):
        certified_share(oedcore.select(small, 3), 0.0)


def test_noise_in_other_units_gets_a_warning():
    data = SMALL[30].assign(gpp=SMALL[30].gpp / 86400e3)
    data["gpp"].attrs = {"units": "kg m-2 s-1"}
    assert any("--noise-sd in its units (kg m-2 s-1)" in note for note in fit(data, noise_sd=0.3).notes)
    assert not any("in its units" in note for note in fit(data, noise_sd=None).notes)

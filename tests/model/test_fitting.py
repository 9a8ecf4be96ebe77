import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore import InputError
from oedcore.model import noise
from oedcore.model.covariance import LowRank
from oedcore.model.moments import variable
from oedcore.reading.contents import field

from ..ensembles import MONTH_DAYS, PARAMETERS, as_selm, clean, write


def dense_fit(dataset, samples, months, targets, noise_sd, fraction, shrinkage=0):
    values = dataset.gpp.values.reshape(dataset.sizes["member"], -1, 12, 30)
    chosen = np.array(months or range(1, 13)) - 1
    values = values[:, :, chosen][..., np.isfinite(values[0, 0, 0])]
    if samples in ("annual", "mean"):
        values = np.average(values, axis=2, weights=MONTH_DAYS[chosen], keepdims=True)
    if samples == "mean":
        values = values.mean(axis=1, keepdims=True)
    sd = 0.1 * np.abs(values).mean() if noise_sd is None else noise_sd
    instrument = sd**2 + (fraction * values.mean(axis=(0, 1, 2))) ** 2
    if samples == "anomaly":
        values = values - values.mean(axis=(0, 1))
    y = values.reshape(-1, values.shape[-1])
    x = np.repeat(np.column_stack([dataset[name] for name in targets]), len(y) // len(values), axis=0)
    joint, n = np.cov(np.column_stack([x, y]).T), len(targets)
    forward = joint[n:, :n] @ np.linalg.inv(joint[:n, :n])
    residual = joint[n:, n:] - forward @ joint[:n, n:]
    return forward, joint[:n, :n], (1 - shrinkage) * residual + np.diag(instrument + shrinkage * residual.diagonal())


def assert_model(model, arrays):
    for found, expected in zip((model.forward, model.prior_cov, model.noise_cov), arrays, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-10 * np.abs(expected).min())


@pytest.mark.parametrize("samples", ["pooled", "anomaly", "annual", "mean"])
@pytest.mark.parametrize("months", [None, [2, 7, 8]])
@pytest.mark.parametrize(("members", "few_sites"), [(30, 2500), (7, 2500), (7, 10)], ids=["sums", "rows", "low rank"])
def test_fit_matches_the_dense_formulas(samples, months, members, few_sites, monkeypatch):
    monkeypatch.setattr(noise, "FEW_SITES", few_sites)
    monkeypatch.setattr(variable, "FEW_SITES", few_sites)
    dataset = clean(members)
    ensemble = oedcore.open_ensemble(dataset)
    assert_model(
        oedcore.fit(ensemble, samples, months=months), dense_fit(dataset, samples, months, PARAMETERS, None, 0)
    )
    options = (["gamma", "alpha"], 0.2, 0.05)
    model = oedcore.fit(ensemble, samples, *options, months=months, shrinkage=0.3)
    assert_model(model, dense_fit(dataset, samples, months, *options, 0.3))


def test_a_large_offset_costs_no_accuracy():
    shifted = clean().assign(gpp=lambda d: d.gpp + 2.0**30)
    assert_model(
        oedcore.fit(oedcore.open_ensemble(shifted), noise_sd=0.2),
        dense_fit(clean(), "pooled", None, PARAMETERS, 0.2, 0),
    )


@pytest.mark.parametrize("members", [7, 30])
def test_a_resampled_fit_is_the_fit_to_the_repeated_members(members):
    dataset = clean(members)
    model = oedcore.fit(oedcore.open_ensemble(dataset), "annual", ["gamma"], noise_sd=0.2)
    moments = model.reduction.moments
    weights = np.arange(moments.units) % 3
    repeated = dataset.isel(member=np.repeat(np.arange(members), weights[moments.unit]))
    assert_model(model.resampled(weights.astype(float)), dense_fit(repeated, "annual", None, ["gamma"], 0.2, 0))


def test_selm_targets_are_those_with_variance_above_one():
    dataset = as_selm(clean()).assign(gamma=lambda d: d.gamma / 2)
    assert oedcore.fit(oedcore.open_ensemble(dataset)).parameter_names == ("alpha",)


def test_the_posterior_mean_is_in_the_parameters_own_units(small):
    dataset, sites = clean(), np.arange(small.n_sites)
    observed = dataset.gpp[0].mean("time").values.ravel()
    estimate = small.posterior(sites, observed[np.isfinite(observed)])
    truth = np.array([dataset[name][0] for name in PARAMETERS])
    assert (np.abs(estimate.mean - truth) < np.sqrt(estimate.covariance.diagonal())).all()


def test_no_noise_needs_more_samples_than_sites():
    ensemble = oedcore.open_ensemble(clean(members=20))
    assert oedcore.fit(ensemble, noise_sd=0).total_information > 0
    with pytest.raises(InputError, match="20 samples for 28 sites"):
        oedcore.fit(ensemble, "mean", noise_sd=0)


@pytest.mark.parametrize(
    "options",
    [
        {"samples": "daily"},
        {"targets": ["delta"]},
        {"targets": []},
        {"noise_sd": -1},
        {"noise_sd": np.nan},
        {"months": [13]},
        {"shrinkage": 2},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        oedcore.fit(oedcore.open_ensemble(clean()), **options)


def peak_bytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_the_whole_array_is_never_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(field, "BLOCK_VALUES", 30_000)
    path = write(clean(members=600, years=20), tmp_path / "e.nc")  # screening takes 4 MB, whatever the size
    oedcore.fit(ensemble := oedcore.open_ensemble(path))  # so that imports are not counted
    assert peak_bytes(lambda: oedcore.fit(ensemble))[1] < path.stat().st_size / 4


@pytest.mark.slow
def test_many_sites_never_form_a_square_matrix():
    rng = np.random.default_rng(0)
    variables = {"gpp": (("member", "lat", "lon"), rng.random((20, 100, 120))), "p": ("member", rng.random(20))}
    ensemble = oedcore.open_ensemble(xr.Dataset(variables, {"lat": np.linspace(-60, 60, 100), "lon": np.arange(120)}))

    def work():
        model = oedcore.fit(ensemble)
        constraints = oedcore.Constraints(existing=[5, 6], min_distance_km=200)
        for algorithm in ("greedy", "stochastic", "distributed", "random"):
            assert len(oedcore.select(model, 30, algorithm, 4, constraints=constraints)) == 30
        assert oedcore.upper_bound(model, 10) >= oedcore.held_out(model, 10).claimed[-1]
        return model

    model, peak = peak_bytes(work)
    assert isinstance(model.noise, LowRank)
    assert peak < 8 * 12_000**2 / 10
    for algorithm in ("mm", "mm-reverse", "backward"):
        with pytest.raises(InputError, match=r"12,000 sites are above its limit of 8,000. Use greedy"):
            oedcore.select(model, 5, algorithm)


def test_the_memory_limit_is_checked_before_the_pass(monkeypatch):
    monkeypatch.setenv("OEDCORE_MAX_GB", "0.00001")
    with pytest.raises(InputError, match="OEDCORE_MAX_GB"):
        oedcore.fit(oedcore.open_ensemble(clean()))


@pytest.mark.parametrize("samples", ["anomaly", "mean"])
def test_a_cluster_gives_the_same_model(samples, cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(field, "BLOCK_VALUES", 3_000)
    ensemble = oedcore.open_ensemble(write(clean(members=24), tmp_path / "e.nc"))
    local, remote = oedcore.fit(ensemble, samples), oedcore.fit(ensemble, samples, client=cluster.scheduler.address)
    assert_model(remote, (local.forward, local.prior_cov, local.noise_cov))
    assert remote.reduction.about == local.reduction.about


@pytest.mark.parametrize(("members", "samples"), [(30, "anomaly"), (12, "mean")])
def test_a_saved_model_reopens_whole(members, samples, tmp_path):
    model = oedcore.fit(
        oedcore.open_ensemble(clean(members)), samples, ["alpha", "gamma"], 0.3, 0.01, months=[6, 7], shrinkage=0.1
    )
    oedcore.save_model(model, tmp_path / "model.nc")
    again = oedcore.load_model(tmp_path / "model.nc")
    assert_model(again, (model.forward, model.prior_cov, model.noise_cov))
    assert (again.options, again.notes) == (model.options, model.notes)
    assert oedcore.held_out(again, 4).information == pytest.approx(oedcore.held_out(model, 4).information)
    assert again.refit(targets=PARAMETERS).n_parameters == 3
    with netCDF4.Dataset(tmp_path / "model.nc", "a") as saved:
        saved.options = '{"drift": 0.1}'
    with pytest.raises(InputError, match=r"drift.*Upgrade"):
        oedcore.load_model(tmp_path / "model.nc")
    with netCDF4.Dataset(tmp_path / "model.nc", "a") as saved:
        saved.oedcore_model_format = 4
    with pytest.raises(InputError, match=r"format 4.*Upgrade"):
        oedcore.load_model(tmp_path / "model.nc")


def test_a_failed_save_leaves_the_old_file(small, tmp_path, monkeypatch):
    (tmp_path / "model.nc").write_text("old")
    monkeypatch.setattr(np, "tri", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        oedcore.save_model(small, tmp_path / "model.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("model.nc", "old")]


def test_the_fingerprint_follows_the_content_not_the_format(small, small_file):
    def fingerprint(source):
        return oedcore.fit(oedcore.open_ensemble(source), "mean").reduction.about.fingerprint

    changed = clean()
    changed.gpp[4, 4, 4, 4] += 1 / 64
    assert (
        fingerprint(small_file)
        == fingerprint(clean().transpose())
        == small.reduction.about.fingerprint
        != fingerprint(changed)
    )

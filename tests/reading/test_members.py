"""Per-member files, failed members, and the pairing of members with parameters."""

import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore import InputError

from ..ensembles import PARAMETERS, as_selm, assert_same, clean, design_of, write

EXPECTED = design_of(clean())
OUTPUT = clean()[["gpp"]]
TABLE = clean()[PARAMETERS].to_pandas().reset_index(drop=True)
WITHOUT_FOURTH = design_of(clean().drop_isel(member=3))


def notes(source, **options):
    return " ".join(oedcore.fit(oedcore.open_ensemble(source, **options)).notes)


def csv(frame, folder):
    frame.to_csv(folder / "parameters.csv", index=False)
    return folder / "parameters.csv"


@pytest.fixture
def runs(tmp_path):
    folder = tmp_path / "runs"
    folder.mkdir()
    for number in range(30):
        member = OUTPUT.isel(member=number)
        write(member.assign_coords(lat=member.lat + 1e-6 * number), folder / f"clm5_run{number + 1}.h0.2001.nc")
    return folder


@pytest.mark.slow
def test_one_file_for_each_member_in_natural_order(runs, tmp_path):
    for source in (runs, sorted(runs.iterdir()), str(runs / "*.nc")):
        assert_same(design_of(source, parameters=csv(TABLE, tmp_path)), EXPECTED)
    shuffled = TABLE.assign(run=np.arange(1, 31)).sample(frac=1, random_state=0)
    assert_same(design_of(runs, parameters=csv(shuffled, tmp_path)), EXPECTED)


def test_parameters_as_scalars_in_each_file(tmp_path):
    files = [write(clean().isel(member=number), tmp_path / f"m{number}.nc") for number in range(30)]
    assert_same(design_of(files), EXPECTED)


@pytest.mark.slow
@pytest.mark.parametrize("fate", ["absent", "empty", "short", "all missing"])
def test_a_failed_file_is_dropped_with_its_row(fate, runs, tmp_path):
    path = runs / "clm5_run4.h0.2001.nc"
    path.unlink()
    if fate == "empty":
        path.touch()
    elif fate != "absent":
        write(OUTPUT.isel(member=3, time=slice(7)) if fate == "short" else OUTPUT.isel(member=3).where(False), path)
    table = csv(TABLE.assign(member=np.arange(1, 31)) if fate == "absent" else TABLE, tmp_path)
    assert_same(design_of(runs, parameters=table), WITHOUT_FOURTH)
    assert ("1 row with no output (4)" if fate == "absent" else "1 failed member") in notes(runs, parameters=table)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.assign_coords(lat=d.lat + 0.5), "another grid"),
        (lambda d: d.assign_coords(time=d.time + 730), "other times"),
        (lambda d: d.assign(gpp=d.gpp.assign_attrs(units="kg m-2 s-1")), "same units"),
    ],
)
def test_a_file_that_does_not_belong_is_named(change, cause, runs, tmp_path):
    write(change(OUTPUT.isel(member=3)), runs / "clm5_run4.h0.2001.nc")
    with pytest.raises(InputError, match=f"clm5_run4.*{cause}"):
        oedcore.open_ensemble(runs, parameters=csv(TABLE, tmp_path))


@pytest.mark.parametrize("member", [0, 3])
@pytest.mark.parametrize("fate", ["all missing", "crashed midway", "missing parameter", "sELM zeros"])
def test_a_failed_member_within_a_file(fate, member):
    dataset = clean()
    if fate == "missing parameter":
        dataset.beta[member] = np.nan
    elif fate == "sELM zeros":
        dataset = as_selm(dataset)
        dataset.gpp[member] = 0
    else:
        dataset.gpp[member, 10 * (fate == "crashed midway") :] = 1e36
    assert_same(design_of(dataset), design_of(clean().drop_isel(member=member)))
    assert f"1 failed member ({member + 1})" in notes(dataset)


def test_exact_duplicates_get_a_warning():
    assert "duplicates, and each copy counts: 3 = 31" in notes(clean().isel(member=[*range(30), 2]))
    assert "duplicates" not in notes(clean())


@pytest.mark.parametrize("form", ["variables", "member by parameter", "parameter by member", "character names"])
def test_parameters_in_a_second_netcdf_file(form, tmp_path):
    dataset = clean()[PARAMETERS]
    if form != "variables":
        dataset = xr.Dataset({"values": (("n", "p"), TABLE.to_numpy())}, {"p": PARAMETERS})
    if form == "parameter by member":
        dataset = dataset.transpose()
    dataset.to_netcdf(tmp_path / "p.nc", format="NETCDF3_CLASSIC" if form == "character names" else "NETCDF4")
    assert_same(design_of(OUTPUT, parameters=tmp_path / "p.nc"), EXPECTED)


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (np.arange(30)[::-1] * 7, np.arange(30)[::-1] * 7),
        (np.arange(30), np.arange(1, 31)),
        (np.arange(1, 31), [f"run_{number:03}" for number in range(1, 31)]),
        ([f"r{number}i1p1" for number in range(30)],) * 2,
        (None, np.arange(1, 31)),
    ],
)
def test_rows_are_matched_by_member_id(own, theirs, tmp_path):
    output = OUTPUT if own is None else OUTPUT.assign_coords(member=own)
    table = csv(TABLE.assign(**{"Member ID": theirs}).sample(frac=1, random_state=1), tmp_path)
    assert_same(design_of(output, parameters=table), EXPECTED)
    assert list(oedcore.open_ensemble(output, parameters=table).parameters) == PARAMETERS


def test_a_data_frame():
    assert_same(design_of(OUTPUT, parameters=TABLE), EXPECTED)


@pytest.mark.parametrize("ids", [False, True])
def test_501_outputs_against_500_rows(ids, tmp_path):
    dataset = clean(members=501, years=1).assign_coords(member=np.arange(501))
    table = dataset[PARAMETERS].to_pandas().reset_index(drop=not ids).iloc[1:]
    with pytest.raises(InputError, match=r"501 members.*500 rows"):
        oedcore.open_ensemble(dataset[["gpp"]], parameters=csv(table, tmp_path))


def test_id_columns_are_never_parameters_and_others_can_be_left_out(tmp_path):
    table = csv(TABLE.assign(nr=np.arange(30), job_id=np.arange(30) * 13, wall_time=np.sqrt(np.arange(30))), tmp_path)
    assert list(oedcore.open_ensemble(OUTPUT, parameters=table, leave_out=["wall_time"]).parameters) == PARAMETERS
    with pytest.raises(InputError, match="Cannot leave out nothing"):
        oedcore.open_ensemble(OUTPUT, parameters=table, leave_out=["nothing"])


def test_constant_collinear_and_too_many_parameters_are_named():
    constant = clean().assign(fixed=("member", np.full(30, 0.1)))
    assert "cannot be targets: fixed" in notes(constant)
    with pytest.raises(InputError, match="fixed is constant"):
        oedcore.fit(oedcore.open_ensemble(constant), targets=["alpha", "fixed"])
    with pytest.raises(InputError, match="alpha, gamma, both are collinear"):
        notes(clean().assign(both=lambda d: d.alpha + 50 * d.gamma))
    with pytest.raises(InputError, match=r"3 parameters \(alpha, beta, gamma\) are too many for 3 members"):
        notes(clean(members=3))
    with pytest.raises(InputError, match="--parameters"):
        notes(OUTPUT)

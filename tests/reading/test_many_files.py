"""Telling each file's member, period and variable, among whatever else lies in a run's folders."""

import shutil

import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore import InputError
from oedcore.errors import PassingError
from oedcore.reading.contents import survey
from oedcore.reading.finding.datasets import Source
from oedcore.reading.finding.paths import find_sources

from .layouts import CONTROL, EVERYONE, NAMES, NUMBERED, STEPS, TABLE, X, assert_holds, lay_out, opened, piece, put

CLM = "case.clm2_{n:04}.h0.2001-{first:02}.nc"
WITHOUT_THIRD = [0, 1, 3, 4, 5, 6, 7]
DOMAIN = xr.Dataset({name: (("lat", "lon"), np.ones((2, 3))) for name in ("area", "frac")}, piece(0).coords)


@pytest.mark.parametrize(
    ("pattern", "length"),
    [
        ("UQ/g{n:05}/case.elm.h0.nc", 6),
        ("wrfout_d01_mem{n:03}", 6),
        ("job{z}7{n}3_mem{n}.nc", 6),
        (CLM, 1),
        ("g{n}/lnd/hist/case.elm.h0.2001-{first:02}-01-00000.nc", 3),
        ("2001{first:02}/run{n}.nc", 2),
        ("r{n}i1p1f1/v2019030{n}/gpp_Lmon_M_r{n}i1p1f1_gn_2001{first:02}-2001{last:02}.nc", 3),
        ("part{first}_job4{first}{n}_m{n}.nc", 2),
    ],
)
def test_layouts_give_the_same_ensemble_as_a_folder_or_a_list(pattern, length, tmp_path):
    lay_out(tmp_path, pattern, length, packed=True)
    opened(tmp_path, TABLE)
    opened([source.content for source in find_sources(tmp_path)], NUMBERED[::-1])


def test_split_output_has_the_fingerprint_of_the_whole(tmp_path):
    split, whole = (oedcore.open_ensemble(s, parameters=TABLE) for s in (lay_out(tmp_path, CLM, 2), piece(EVERYONE)))
    assert oedcore.fit(split).reduction.about.fingerprint == oedcore.fit(whole).reduction.about.fingerprint
    assert split.roster["labels"][:2] == ["0001", "0002"]
    assert split.roster["files"][0] == "case.clm2_0001.h0.2001-01.nc and 2 more"


def test_single_steps_stamped_at_their_end(tmp_path):
    opened(lay_out(tmp_path / "bounds", CLM, 1, stamp="bounds"))
    bare = lay_out(tmp_path / "bare", CLM, 1, stamp="end")
    assert "--time-stamps" in oedcore.open_ensemble(bare, parameters=TABLE).time.doubt
    opened(bare, time_stamps="end")


@pytest.mark.parametrize("keep_stamp", [True, False])
def test_single_steps_with_no_time_dimension(keep_stamp, tmp_path):
    for member in EVERYONE:
        for step in range(STEPS):
            data = piece(member, [step]).isel(time=0, drop=not keep_stamp)
            put(data, tmp_path / CLM.format(n=member + 1, first=step + 1))
    assert ("taken from its name" in opened(tmp_path)) != keep_stamp


def test_cmip_members_that_continue_in_another_experiment(tmp_path):
    ids = [f"r{member // 2 + 1}i1p{member % 2 + 1}f1" for member in EVERYONE]
    for member, label in enumerate(ids):
        put(piece(member, range(4)), tmp_path / f"gpp_Lmon_M_historical_{label}_gn_200101-200104.nc")
        put(piece(member, range(4, 6)), tmp_path / f"gpp_Lmon_M_ssp585_{label}_gn_200105-200106.nc")
    opened(tmp_path, TABLE.assign(variant=ids)[::-1].reset_index(drop=True))
    with pytest.raises(InputError, match=r"ambiguous.*--pair-by position"):
        opened(tmp_path, TABLE)


def test_members_that_only_their_contents_tell_apart(tmp_path):
    for number in range(16):
        member, half = divmod(number, 2)
        data = piece(member, range(3 * half, 3 * half + 3)).assign(dict(zip(NAMES, X[member], strict=True)))
        put(data, tmp_path / f"out{number}.nc")
    opened(tmp_path, None)


def test_numbers_that_change_with_the_period_are_not_parameters(tmp_path):
    for member in EVERYONE:
        for start in (0, 3):
            own = {**dict(zip(NAMES, X[member], strict=True)), "nstep": start + member / 9}
            put(piece(member, range(start, start + 3)).assign(own), tmp_path / f"m{member}_{start}.nc")
    assert "next: nstep" in opened(tmp_path, None)


def test_all_members_in_a_file_for_each_period(tmp_path):
    def period(members, steps, name):
        put(piece(members, steps).assign_coords(member=np.array(members, "i4") + 1), tmp_path / name)

    period(EVERYONE, range(3), "b.nc")
    period([7, 0, 1, 3, 4, 6, 5], range(3, 6), "a.nc")
    assert "a.nc lacks member 3" in opened(tmp_path, members=WITHOUT_THIRD)
    put(piece(WITHOUT_THIRD, range(3, 6)), tmp_path / "a.nc")
    with pytest.raises(InputError, match="which continues which"):
        opened(tmp_path)


@pytest.mark.parametrize("month", [1, 4, 6])
@pytest.mark.parametrize("fate", ["absent", "empty"])
def test_a_member_that_lacks_a_month_is_dropped(month, fate, tmp_path):
    path = lay_out(tmp_path, CLM, 1) / CLM.format(n=3, first=month)
    path.unlink()
    if fate == "empty":
        path.touch()
    assert f"0003 lacks 2001-{month:02}" in opened(tmp_path, TABLE, WITHOUT_THIRD)


def test_a_month_that_all_lack_or_that_few_have_is_reported(tmp_path):
    for path in lay_out(tmp_path, CLM, 1).glob("*-03.nc"):
        path.unlink()
    assert "no output for 2001-03" in opened(tmp_path, steps=[0, 1, 3, 4, 5])
    for path in sorted(tmp_path.glob("*-06.nc"))[2:]:
        path.unlink()
    assert "left out, such as 2001-06" in opened(tmp_path, steps=[0, 1, 3, 4])


def test_a_restart_replaces_the_steps_that_it_repeats(tmp_path):
    lay_out(tmp_path, CLM, 3)
    crashed = piece(2, range(5))
    crashed.gpp[3:] = 0
    put(crashed, tmp_path / CLM.format(n=3, first=1))
    assert "replaces 2 steps" in opened(tmp_path)


def test_a_second_file_of_the_same_period_must_agree(tmp_path):
    lay_out(tmp_path, CLM, 2)
    put(piece(2, [3], packed=True), tmp_path / CLM.format(n=3, first=4))
    assert "lies within" in opened(tmp_path)
    put(piece(5, [3]), tmp_path / CLM.format(n=3, first=4))
    with pytest.raises(InputError, match=r"overlap in time.*values differ"):
        opened(tmp_path)


def test_other_streams_restarts_logs_and_summaries_are_passed_over(tmp_path):
    lay_out(tmp_path, CLM, 3)
    for member in EVERYONE:
        case = f"case.clm2_{member + 1:04}"
        put(piece(CONTROL), tmp_path / f"{case}.h1.2001-01.nc")
        put(piece(CONTROL, [5]), tmp_path / f"{case}.rh0.2001-07-01-00000.nc")
        put(piece(CONTROL, [2]), tmp_path / f"{case}.h0.mean.nc")
        (tmp_path / f"lnd_in_{member + 1:04}").write_text("&clm_inparm\n/\n")
    put(piece(CONTROL), tmp_path / "ensmean.nc")
    put(DOMAIN, tmp_path / "domain.nc")
    for source in (tmp_path, str(tmp_path / "*")):
        notes = opened(source)
        assert all(part in notes for part in ("h1.2001", "summaries", "no gpp output"))


def test_the_monthly_profile_is_chosen_over_the_daily_one(tmp_path):
    lay_out(tmp_path, "m{n}/run.month.{first}.nc", 3)
    for member in EVERYONE:
        daily = piece(CONTROL)
        put(daily.assign_coords(time=daily.time.copy(data=np.arange(6.0))), tmp_path / f"m{member + 1}/run.day.1.nc")
    assert "8 daily files" in opened(tmp_path)


def test_two_domains_need_a_choice(tmp_path):
    lay_out(tmp_path, "m{n}/wrfout_d01_2001")
    for member in EVERYONE:
        put(piece(member).assign_coords(lat=[30.2, 30.4]), tmp_path / f"m{member + 1}/wrfout_d02_2001")
    with pytest.raises(InputError, match=r"d02.*another grid.*pattern"):
        opened(tmp_path)
    opened(str(tmp_path / "*" / "wrfout_d01*"))


def test_copies_below_the_members_and_links_back_up_are_passed_over(tmp_path):
    runs = lay_out(tmp_path / "runs", "run{n}.nc")
    shutil.copytree(runs, tmp_path / "first_try")
    shutil.move(tmp_path / "first_try", runs)
    (runs / "up").symlink_to(tmp_path)
    assert "first_try/run1.nc" in opened(runs)


@pytest.mark.parametrize("dimension", ["member", "draw"])
def test_one_ensemble_file_among_strays(dimension, tmp_path):
    put(piece(EVERYONE, name="nee").rename(member=dimension), tmp_path / "output.nc")
    put(DOMAIN, tmp_path / "domain.nc")
    put(piece(CONTROL, name="nee"), tmp_path / "output_mean.nc")
    assert "domain.nc" in opened(tmp_path, TABLE)


def test_a_file_for_each_variable_and_period(tmp_path):
    for name in ("nee", "lai"):
        lay_out(tmp_path, name + "/m{n}_{first}.nc", 3, name=name)
    with pytest.raises(InputError, match="Choose one with --variable: lai, nee"):
        opened(tmp_path)
    with pytest.raises(InputError, match="no output variable 'npp'"):
        opened(tmp_path, variable="npp")
    both = oedcore.open_ensemble(tmp_path, "nee,lai", TABLE)
    assert_holds(both)
    assert_holds(both.others[0])
    assert both.variables == ("nee", "lai")


def test_the_files_of_one_member_are_a_single_run(tmp_path):
    with pytest.raises(InputError, match="single run"):
        opened(lay_out(tmp_path, CLM, 1, [0]), TABLE[:6])


def test_a_file_in_use_is_no_failed_run(tmp_path, monkeypatch):
    real = Source.groups

    def busy(source):
        if source.name == "run2.nc":
            raise PassingError("run2.nc is in use. Wait.")
        return real(source)

    monkeypatch.setattr(Source, "groups", busy)
    with pytest.raises(PassingError, match="in use"):
        opened(lay_out(tmp_path, "run{n}.nc"))


def test_a_folder_of_grib_is_refused_by_name(tmp_path):
    for number in range(3):
        (tmp_path / f"m{number}.grb2").write_bytes(b"GRIB\0\0\0\2" + bytes(200))
    (tmp_path / "a.log").write_text("done")
    with pytest.raises(InputError, match="GRIB"):
        opened(tmp_path)


def test_a_word_for_a_summary_may_also_name_members(tmp_path):
    lay_out(tmp_path, "wet_{n}.nc", members=range(4))
    opened(lay_out(tmp_path, "mean_{n}.nc", members=range(4, 8)), TABLE)


def test_a_header_is_decoded_once_for_each_period_yet_odd_files_are_seen(tmp_path, monkeypatch):
    decoded, real = [], survey.read_header
    monkeypatch.setattr(survey, "read_header", lambda *given, **options: decoded.append(1) or real(*given, **options))
    opened(lay_out(tmp_path, CLM, 2, packed=True))
    assert len(decoded) == 4  # of 24 files
    last, data = tmp_path / CLM.format(n=8, first=5), piece(7, [4, 5], packed=True)
    last.write_bytes(last.read_bytes().rstrip(b"\0")[:-16])
    assert "truncated" in opened(tmp_path, members=EVERYONE[:-1])
    for odd, cause in (
        (data.assign_coords(lat=[30.0, 32]), "grid"),
        (data.gpp.assign_attrs(units="g m-2 s-1"), "units"),
    ):
        put(odd if cause == "grid" else data.assign(gpp=odd), last)
        with pytest.raises(InputError, match=f"0008.*{cause}"):
            opened(tmp_path)

"""ONEFlux's files as they are downloaded: alone, in a folder or zipped."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from oedcore import InputError, limits
from oedcore.reading.blobs import Blob
from oedcore.reading.observations.downloads import observation_blob
from oedcore.reading.observations.records import read_observations
from oedcore.reading.tables.places import read_places

DAILY = "gC m-2 d-1"
PLACES = read_places(Blob("towers.csv", b"site,lat,lon\nUS-Aaa,1,2\nUS-Bbb,3,4"))
STAMPS = {
    "MM": pd.date_range("2001", periods=24, freq="MS").strftime("%Y%m"),
    "DD": pd.date_range("2001", periods=730).strftime("%Y%m%d"),
    "YY": ["2001", "2002"],
}


def fluxes(step, gpp, **more):
    columns = {"TIMESTAMP": STAMPS[step], "TA_F": 9.5, "LE_F_MDS": 40.5, "LE_F_MDS_QC": 1, "NEE_VUT_REF_QC": 0.9}
    columns |= {"GPP_DT_VUT_REF": 77.7, "GPP_NT_VUT_MEAN": 88.8, "GPP_NT_VUT_REF": gpp}
    return pd.DataFrame(columns | more).to_csv(index=False).encode()


def download(site, steps=STAMPS, pattern="FLX_{}_FLUXNET2015_{}_2001-2002_1-4.csv"):
    """Each time step has its own value, so that a result shows which was read."""
    values = {"MM": 3.0, "DD": 4.0, "YY": 5.0 * 365}
    files = {pattern.format(site, f"FULLSET_{step}"): fluxes(step, values[step]) for step in steps}
    for part in ("FULLSET_HH", "FULLSET_WW", "ERAI_MM", "ERA5_YY", "AUXNEE", "BIFVARINFO_MM"):
        files[pattern.format(site, part)] = b"\x00 never opened" * 1000
    return files | {"README.txt": b"Please cite the site's team.", "licence.pdf": b"%PDF-"}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def written(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def read(blobs, variable="gpp", units=DAILY):
    return read_observations(blobs, variable, units, [PLACES])


BOTH = download("US-Aaa") | download("US-Bbb", pattern="ICOSETC_{}_FLUXNET_{}_L2.csv")
ZIPS = {f"{site}.zip": zipped(download(site)) for site in ("US-Aaa", "US-Bbb")}
WAYS = {
    "folder": lambda folder: [observation_blob(written(folder, {f"in/{name}": data for name, data in BOTH.items()}))],
    "zip": lambda folder: [observation_blob(written(folder, {"all.zip": zipped(BOTH)}) / "all.zip")],
    "zips in a folder": lambda folder: [observation_blob(written(folder, ZIPS))],
    "zips in a zip": lambda _: [observation_blob(Blob("all.zip", zipped(ZIPS)))],
    "a zip beside its files": lambda folder: [observation_blob(written(folder, ZIPS | BOTH))],
    "file by file": lambda folder: [observation_blob(path) for path in sorted(written(folder, BOTH).glob("*.csv"))],
    "whole uploads": lambda _: [Blob(name, data) for name, data in ZIPS.items()],
}


@pytest.mark.parametrize("way", WAYS)
def test_the_monthly_file_is_used_once(way, tmp_path):
    found = read(WAYS[way](tmp_path))
    assert sorted(zip(found.names, found.lat, found.lon, strict=True)) == [("US-Aaa", 1, 2), ("US-Bbb", 3, 4)]
    assert (found.monthly == 3).all() and (found.monthly_years == 2).all()
    assert not any(note.startswith("Warning") for note in found.notes)


def test_without_it_the_daily_file_serves_and_then_the_yearly():
    files = download("US-Aaa", ["DD", "YY"]) | download("US-Bbb", ["YY"])
    found = read([Blob("all.zip", zipped(files))])
    assert (found.monthly[0] == 4).all() and (found.monthly_years[0] == 2).all()
    assert (found.annual[1], found.annual_years[1]) == (pytest.approx(5), 2)


def test_only_what_is_read_is_kept_and_it_reads_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    whole = Blob("all.zip", zipped(BOTH))
    kept = observation_blob(whole)
    assert len(kept.data) < 1000 < len(whole.data) / 100
    assert observation_blob(kept) == kept
    assert read([kept]).notes == read([whole]).notes
    assert (read([kept], "hfls", "W m-2").monthly == 40.5).all()
    assert (read([kept], "GPP_DT_VUT_REF").monthly == 77.7).all()


@pytest.mark.parametrize("name", ["GPP_US-Aaa_MONTHLY.csv", "OBS_US-Aaa_2001_V2.csv"])
def test_a_table_that_is_named_a_little_like_a_download_is_read(name):
    assert (read([observation_blob(Blob(name, fluxes("MM", 3.0)))]).monthly == 3).all()


def test_a_product_may_be_named_in_mixed_case():
    files = download("US-Aaa", pattern="FLX_{}_JapanFLUX2024_{}_2001-2002_1-1.csv")
    found = read([Blob("all.zip", zipped(files))])
    assert (found.monthly == 3).all() and "more than one table" not in " ".join(found.notes)


def test_a_site_with_no_variable_threshold_falls_back_with_a_note():
    data = fluxes("MM", -9999, GPP_NT_CUT_REF=6.0, NEE_CUT_REF_QC=[0.1] * 12 + [1] * 12)
    found = read([Blob("US-Aaa monthly.csv", data)])
    assert (found.monthly == 6).all() and (found.monthly_years == 1).all()
    assert "'GPP_NT_CUT_REF'" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("hh.zip", zipped(download("US-Aaa", [])), "No observations were found.*MM, DD or YY"),
        ("FLX_US-Aaa_FLUXNET2015_FULLSET_HH_2001-2002_1-4.csv", b"TIMESTAMP_START", "MM, DD or YY"),
        ("cut.zip", ZIPS["US-Aaa.zip"][:5000], "not a readable zip"),
        ("none.zip", zipped({"a.pdf": b""}), "holds no table"),
        ("other.zip", zipped(download("US-Zzz")), "no position for US-Zzz. No such name is in towers.csv"),
    ],
    ids=["half-hourly zip", "half-hourly file", "cut short", "no table", "unknown site"],
)
def test_downloads_that_cannot_be_used_are_refused(name, data, message):
    with pytest.raises(InputError, match=message):
        read([observation_blob(Blob(name, data))])


@pytest.mark.parametrize("site", ["CA-Cbo", "FR-Pue", "US-Ha1", "US-KS1"])
def test_a_real_file_gives_what_the_tidy_table_of_its_numbers_gives(reference, site):
    (path,) = (reference / "towers/files").glob(f"*{site}*")
    raw = pd.read_csv(path, dtype={"TIMESTAMP": str}, na_values=-9999)
    yearly = "_YY_" in path.name
    heading = "gpp (gC m-2 yr-1)" if yearly else f"gpp ({DAILY})"
    tidy = raw[["GPP_NT_VUT_REF", "NEE_VUT_REF_QC"]].set_axis([heading, "qc"], axis=1)
    when = [raw["TIMESTAMP"].str[:4].rename("year"), *([] if yearly else [raw["TIMESTAMP"].str[4:6].rename("month")])]
    tidy = tidy.groupby(when).mean().assign(site=site)
    places = [read_places(reference / "towers" / name) for name in ("ameriflux_sites.tsv", "annual_gpp.csv")]
    ours, theirs = (read_observations([observation_blob(each)], "gpp", DAILY, places) for each in (path, tidy))
    assert ours.names == theirs.names == [site]
    assert ours.monthly_years.sum() + ours.annual_years.sum() == (tidy[heading].notna() & ~(tidy["qc"] < 0.5)).sum() > 0
    for field in ("lat", "lon", "monthly", "monthly_years", "annual", "annual_years"):
        np.testing.assert_allclose(getattr(ours, field), getattr(theirs, field))

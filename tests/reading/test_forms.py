"""Every ordinary form of one ensemble gives the clean file's design, or a message that names the cause."""

import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore import InputError
from oedcore.reading.contents import field
from oedcore.reading.decoding.values import decode_values

from ..ensembles import as_selm, assert_reads_as, assert_same, clean, design_of, write

EXPECTED = design_of(clean())


def filled(value, dtype="f4", **attrs):
    return lambda d: d.assign(gpp=d.gpp.fillna(value).astype(dtype).assign_attrs(attrs))


def packed(dtype, fill, **attrs):
    def form(d):
        stored = ((d.gpp - 20) * 64).fillna(fill).astype(dtype)
        return d.assign(gpp=stored.assign_attrs(scale_factor=1 / 64, add_offset=20.0, **attrs))

    return form


def curvilinear(d):
    lon, lat = np.meshgrid(d.lon, d.lat)
    return (
        d.drop_vars(["lat", "lon"])
        .rename(lat="y", lon="x")
        .assign(nav_lat=(("y", "x"), lat), nav_lon=(("y", "x"), lon))
    )


def cell_axis(name):
    def form(d):
        cells = d.stack({name: ("lat", "lon")}, create_index=False).dropna(name)
        return cells.isel({name: np.random.default_rng(0).permutation(cells.sizes[name])})

    return form


def only_attributes(d):
    d = d.assign_coords(member=("member", np.arange(30), {"standard_name": "realization"}))
    return d.rename(member="a", time="b", lat="c", lon="d")


FORMS = {
    "clean": lambda d: d,
    "sELM": as_selm,
    "sELM with missing plant types at sea": lambda d: (s := as_selm(d)).assign(gpp=s.gpp.where(s.pft_frac > 0)),
    "dimensions reversed": lambda d: d.transpose("lon", "lat", "time", "member"),
    "dimensions shuffled": lambda d: d.transpose("time", "lon", "member", "lat"),
    "ens, upper case": lambda d: d.drop_attrs().rename(
        member="ENS", lat="Latitude", lon="LONGITUDE", time="Time", gpp="GPP"
    ),
    "realization": lambda d: d.rename(member="realization"),
    "unknown member name": lambda d: d.rename(member="draw"),
    "attributes only": only_attributes,
    "attributes beat names": lambda d: d.rename(lat="lon", lon="lat"),
    "descending latitudes": lambda d: d.isel(lat=slice(None, None, -1)),
    "0 to 360": lambda d: d.assign_coords(lon=d.lon % 360),
    "radians": lambda d: d.assign_coords(lat=np.radians(d.lat).assign_attrs(units="radian")),
    "repeated column": lambda d: d.isel(lon=[0, 1, 2, 3, 4, 5, 0]),
    "curvilinear": curvilinear,
    "lndgrid": cell_axis("lndgrid"),
    "gridcell": cell_axis("gridcell"),
    "stations": cell_axis("station"),
    "one level": lambda d: d.assign(gpp=d.gpp.expand_dims("lev")),
    "packed": packed("i2", -32768, _FillValue=np.int16(-32768)),
    "packed, default fill": packed("i2", -32767),
    "packed, valid range": packed("i2", 30000, valid_range=np.array([-5000, 5000], "i2")),
    "missing_value": filled(-5, missing_value=np.float32(-5)),
    "missing_value as text": filled(-5, missing_value="-5.f"),
    "missing_value and _FillValue": filled(-5, missing_value=np.float32(-5), _FillValue=np.float32(1e20)),
    "1e36": filled(1e36),
    "9.97e36": filled(9.969209968386869e36),
    "-1e20": filled(-1e20),
    "-9999": filled(-9999),
    "0 at sea": filled(0),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_design(form, tmp_path):
    assert_same(design_of(write(FORMS[form](clean()), tmp_path / "e.nc")), EXPECTED)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
def test_netcdf3_is_read_and_its_truncation_noticed(form, tmp_path):
    path = write(clean(), tmp_path / "e.nc", form)
    assert_same(design_of(path), EXPECTED)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match="truncated"):
        oedcore.open_ensemble(path)


@pytest.mark.parametrize("version", [2, 3])
def test_zarr(version, tmp_path):
    encoding = {"gpp": {"dtype": "i2", "scale_factor": 1 / 64, "_FillValue": -1}}
    clean().to_zarr(tmp_path / "e.zarr", zarr_format=version, consolidated=False, encoding=encoding)
    assert_same(design_of(tmp_path / "e.zarr", "anomaly"), design_of(clean(), "anomaly"))


def test_small_blocks_and_slabs_change_nothing(small_file, monkeypatch):
    monkeypatch.setattr(field, "BLOCK_VALUES", 5_000)
    monkeypatch.setattr(field, "READ_VALUES", 1_500)
    monkeypatch.setattr(field, "ALIGNED_VALUES", 200)
    assert_same(design_of(small_file), EXPECTED)


@pytest.mark.parametrize("lon", [[177, 178, 179, 180, 181, 182], [177, 178, 179, -180, -179, -178]])
def test_across_the_date_line(lon):
    expected = EXPECTED.copy()
    expected[:, 1] = (expected[:, 1] + 91 + 177 + 180) % 360 - 180
    assert_same(design_of(clean().assign_coords(lon=lon)), expected)


def test_uneven_grid():
    lat = np.array([30, 30.5, 32, 36, 37.25])
    expected = EXPECTED.copy()
    expected[:, 0] = lat[expected[:, 0].astype(int) - 30]
    assert_same(design_of(clean().assign_coords(lat=lat)), expected)


@pytest.mark.parametrize("fill", [np.nan, 1e36, 9.969209968386869e36, -1e20, -9999])
def test_a_cell_missing_for_some_members_is_dropped_and_reported(fill):
    gappy, without = clean(), clean()
    gappy.gpp[3:5, 2, 2, 2] = fill
    without.gpp[:, :, 2, 2] = np.nan
    assert_same(design_of(gappy), design_of(without))
    assert "Dropped 1 cell missing in some members." in oedcore.fit(oedcore.open_ensemble(gappy)).notes


def test_other_dimensions_need_an_index():
    layered = clean()
    layered["gpp"] = xr.concat([layered.gpp * 3, layered.gpp], "levgrnd")
    with pytest.raises(InputError, match="--index levgrnd=0"):
        oedcore.open_ensemble(layered)
    assert_same(design_of(layered, index={"levgrnd": 1}), EXPECTED)
    with pytest.raises(InputError, match=r"single run|--index levgrnd"):
        oedcore.open_ensemble(layered.isel(member=0))


def test_names_can_be_overridden():
    odd = clean().drop_attrs().rename(lat="north", lon="east", member="a", time="b")
    with pytest.raises(InputError, match="--dim lat=NAME"):
        oedcore.open_ensemble(odd)
    assert_same(design_of(odd, dims={"lat": "north", "lon": "east", "member": "a", "time": "b"}), EXPECTED)


def test_several_variables_need_a_choice():
    two = clean().rename(gpp="nee").assign(lai=lambda d: d.nee * 2)
    with pytest.raises(InputError, match="--variable: nee, lai"):
        oedcore.open_ensemble(two)
    assert_same(design_of(two, variable="NEE"), EXPECTED)


@pytest.mark.parametrize(
    ("path", "cause"), [("absent.nc", "does not exist"), ("https://example.invalid/e.nc", "is a URL")]
)
def test_only_local_files_are_opened(path, cause):
    with pytest.raises(InputError, match=cause):
        oedcore.open_ensemble(path)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("sizes", [(10**6, 1000, 10**4, 10**4), (2, 1, 2 * 10**9, 2), (10**5, 12, 100, 100)])
@pytest.mark.slow
def test_a_tiny_file_with_enormous_dimensions_is_refused_under_a_memory_cap(sizes, tmp_path):
    with netCDF4.Dataset(tmp_path / "bomb.nc", "w") as out:
        for name, size in zip(("member", "time", "lat", "lon"), sizes, strict=True):
            out.createDimension(name, size)
            out.createVariable(name, "f8", (name,), chunksizes=(1,))
        out.createVariable("gpp", "f4", tuple(out.dimensions), chunksizes=(1, 1, 2, 2))
    capped = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)\n"
    capped += "from oedcore.cli import main; main()"
    result = subprocess.run(
        [sys.executable, "-c", capped, "select", tmp_path / "bomb.nc"], capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 2
    assert "above the limit" in result.stderr


@pytest.mark.slow
def test_many_threads_can_open_and_fit_at_once(small_file):
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(8) as pool:
        for found in pool.map(design_of, [small_file] * 24):
            assert_same(found, EXPECTED)


@pytest.mark.parametrize("dtype", ["i2", "i4", "i8"])
@pytest.mark.parametrize("decoded", [False, True])
def test_the_default_fill_applies_beside_missing_value(dtype, decoded, tmp_path):
    form = packed(dtype, 0, missing_value=np.array(-9999, dtype))(clean())
    form.gpp[..., 0, 0], form.gpp[..., 1, 1] = -9999, netCDF4.default_fillvals[dtype]
    path = write(form, tmp_path / "e.nc")
    assert_reads_as(xr.load_dataset(path) if decoded else path, clean())


def test_unsigned_values_are_data_unless_never_written():
    stored = np.array([[-32767, -32767], [-32767, 5]], "i2")
    np.testing.assert_array_equal(decode_values(stored, {"_Unsigned": "true"}), [[np.nan, np.nan], [32769, 5]])


@pytest.mark.parametrize("limits", [np.array([100, 9000], "i2"), np.array([1.5, 140], "f4")])
def test_a_dataset_that_xarray_has_unpacked(limits, tmp_path):
    stored = (clean().gpp * 64).fillna(30000).astype("i2").assign_attrs(scale_factor=1 / 64, valid_range=limits)
    unpacked = xr.load_dataset(write(clean().assign(gpp=stored), tmp_path / "e.nc"))
    assert_reads_as(unpacked, clean())
    assert_reads_as(unpacked.assign(gpp=unpacked.gpp.where(unpacked.gpp < 400)), clean())  # which loses the encoding

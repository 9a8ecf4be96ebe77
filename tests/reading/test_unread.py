"""What is not read is refused by name; only damage is called damage; what may pass says so."""

import bz2
import errno
import gzip
import io
import os
import subprocess
import sys
import tarfile
import zipfile

import netCDF4
import numpy as np
import pytest
import xarray as xr
import zarr

import oedcore
from oedcore import InputError
from oedcore.errors import PassingError
from oedcore.reading.finding import netcdf
from oedcore.reading.finding.datasets import Source

from ..ensembles import PARAMETERS, assert_reads_as, clean, contents, listed, write


def made_by(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def zipped(buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("run1.nc", b"CDF\x01")


def tarred(buffer):
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("run1.nc"))


FOREIGN = {
    "GRIB.*cdo": b"GRIB\0\0\0\x02" + bytes(100),
    "GRIB.*grib_to_netcdf": b"TTAA00 KWBC\r\r\nGRIB\0\x10\0\x01" + bytes(100),
    "HDF4.*h4tonccf": b"\x0e\x03\x13\x01" + bytes(100),
    "gzip.*gunzip": gzip.compress(b"CDF\x01"),
    "bzip2": bz2.compress(b"CDF\x01"),
    "zip archive.*unzip": made_by(zipped),
    "tar archive": made_by(tarred),
    "NumPy.*to_netcdf": made_by(lambda buffer: np.savez(buffer, gpp=np.ones(3))),
    "GeoTIFF.*gdal_translate": b"II*\0" + bytes(100),
    "MATLAB": b"MATLAB 7.3 MAT-file".ljust(512) + netcdf.HDF5,
    "text.*to_xarray": b"   Lon   Lat  Year   GPP\n -90.25 30.25 2001 1.2\n",
    "GrADS.*import_binary": b"* a model run\nDSET ^gpp.bin\nTITLE gpp\n",
    "ncgen": b"netcdf gpp {\ndimensions:\n",
    "git lfs pull": b"version https://git-lfs.github.com/spec/v1\n",
    "web page": b"<!DOCTYPE html><html>",
    "binary, in no known format": np.linspace(1, 2, 99).tobytes(),
    "is empty": b"",
}


@pytest.mark.parametrize("named", FOREIGN)
def test_other_formats_are_refused_by_name(named, tmp_path):
    (tmp_path / "output.nc").write_bytes(FOREIGN[named])
    with pytest.raises(InputError, match=named) as refused:
        oedcore.open_ensemble(tmp_path / "output.nc")
    assert "damaged" not in str(refused.value)


SITES = {
    "one cell": lambda: clean().isel(lat=[2], lon=[2]),
    "one run of one cell": lambda: listed("lndgrid").isel(lndgrid=[2], member=0),
    "a position as scalars": lambda: clean().isel(lat=2, lon=2),
    "one series": lambda: clean().isel(lat=2, lon=2, member=0),
    "no position": lambda: clean().isel(lat=2, lon=2, drop=True),
}


@pytest.mark.parametrize("form", SITES)
def test_a_single_site_is_refused_with_the_way_to_join_several(form):
    with pytest.raises(InputError, match=r"single site.*concat"):
        oedcore.open_ensemble(SITES[form]())


def test_sites_joined_as_that_message_says():
    cells = listed()
    runs = [cells.isel(land=site).set_coords(PARAMETERS) for site in range(28)]
    assert_reads_as(xr.concat(runs, "site", coords="minimal", compat="equals"), clean())


def test_a_zarr_store_without_dimension_names_is_not_damaged(tmp_path):
    zarr.open_group(tmp_path / "e.zarr", mode="w").create_array("gpp", shape=(3, 4), dtype="f4")
    with pytest.raises(InputError, match="do not name their dimensions"):
        oedcore.open_ensemble(tmp_path / "e.zarr")


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", ["gpp", "time", "lat", "alpha"])
def test_a_truncated_zarr_chunk(version, name, tmp_path):
    clean().to_zarr(tmp_path / "e.zarr", zarr_format=version, consolidated=False)
    chunk = max((tmp_path / "e.zarr" / name).rglob("[0-9]*"), key=lambda part: part.is_file())
    chunk.write_bytes(chunk.read_bytes()[: chunk.stat().st_size // 2])
    with pytest.raises(InputError, match=r"e\.zarr is truncated or damaged"):
        contents(tmp_path / "e.zarr")


def test_a_zarr_store_has_one_order_and_one_fingerprint(small, tmp_path):
    data = clean().assign({f"extra_{letter}": clean().gamma ** (2 + n) for n, letter in enumerate("qzcfm")})
    data.to_zarr(tmp_path / "e.zarr", consolidated=False)
    for source in (tmp_path / "e.zarr", xr.open_zarr(tmp_path / "e.zarr", consolidated=False)):
        names = list(oedcore.open_ensemble(source).parameters)
        assert names == sorted(names)
    clean().to_zarr(tmp_path / "plain.zarr", consolidated=False)
    fitted = oedcore.fit(oedcore.open_ensemble(tmp_path / "plain.zarr"))
    assert fitted.reduction.about.fingerprint == small.reduction.about.fingerprint


def test_a_file_that_another_process_is_writing_is_in_use(tmp_path):
    path = write(clean(), tmp_path / "e.nc")
    hold = "import netCDF4, sys; file = netCDF4.Dataset(sys.argv[1], 'a'); print(flush=True); input(); file.close()"
    locking = {**os.environ, "HDF5_USE_FILE_LOCKING": "TRUE"}
    with subprocess.Popen([sys.executable, "-c", hold, path], stdin=-1, stdout=-1, env=locking) as writer:
        writer.stdout.readline()
        try:
            with pytest.raises(PassingError, match=r"e\.nc is in use"):
                oedcore.open_ensemble(path)
        finally:
            writer.communicate(b"\n")
    assert_reads_as(path, clean())


@pytest.mark.parametrize("code", [errno.EACCES, errno.ESTALE, errno.EMFILE, errno.EIO])
def test_faults_of_the_system_may_pass(code, small_file, monkeypatch):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(netCDF4, "Dataset", fail)
    with pytest.raises(PassingError, match="Cannot read small"), Source(small_file).open():
        pass


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_folders_whose_names_the_library_cannot_take(form, tmp_path, monkeypatch):
    """As on Windows, where it fails unless the path is ASCII."""
    library = netCDF4.Dataset

    def ascii_only(path, *arguments, **options):
        if not str(path).isascii():
            raise PermissionError(errno.EACCES, "Permission denied")
        return library(path, *arguments, **options)

    monkeypatch.setattr(netCDF4, "Dataset", ascii_only)
    monkeypatch.setattr(netcdf, "beyond_library", lambda path: not str(path).isascii())
    path = tmp_path / "Łódź" / "e.nc"
    path.parent.mkdir()
    with netcdf.writable_path(path) as safe:
        write(clean(), safe, form)
    assert_reads_as(path, clean())

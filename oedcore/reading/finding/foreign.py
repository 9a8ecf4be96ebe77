"""Formats that are not read: each is named from its first bytes, with the way to convert it."""

import re
from pathlib import Path

from ...errors import InputError

UNPACK = "Unpack it first ({}), and give the NetCDF files or the Zarr folder inside."
TO_NETCDF = "Convert it to NetCDF"
BY_XARRAY = "write its arrays with xarray's to_netcdf, on dimensions member, time, lat and lon"
SIGNATURES = (
    (
        rb"(?s).{0,1024}?GRIB(...\x01|[\0\xff]{2}.\x02)|GRIB",
        "a GRIB file",
        f"{TO_NETCDF}: cdo -f nc4 copy IN OUT.nc, or grib_to_netcdf.",
    ),
    (rb"BUFR", "a BUFR file of observations", "Give the model's gridded output, as NetCDF."),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", f"{TO_NETCDF}: h4tonccf_nc4 IN OUT.nc, or gdal_translate -of netCDF."),
    (rb"\x1f\x8b", "a gzip archive", UNPACK.format("gunzip, or tar xf")),
    (rb"BZh[1-9]", "a bzip2 archive", UNPACK.format("bunzip2, or tar xf")),
    (rb"\xfd7zXZ", "an xz archive", UNPACK.format("unxz, or tar xf")),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", UNPACK.format("unzstd, or tar xf")),
    (rb"\x1f\x9d", "a compress (.Z) archive", UNPACK.format("uncompress")),
    (rb"7z\xbc\xaf", "a 7-Zip archive", UNPACK.format("7z x")),
    (rb"Rar!", "a RAR archive", UNPACK.format("unrar x")),
    (rb"(?s).{257}ustar", "a tar archive", UNPACK.format("tar xf")),
    (rb"\x93NUMPY|(?s:PK\x03\x04.{26}[^/]{1,100}\.npy)", "a NumPy file", f"Load it, and {BY_XARRAY}."),
    (
        rb"\xd0\xcf\x11\xe0|(?s:PK\x03\x04.*(xl/|\[Content_Types\]))",
        "a workbook or other Office file",
        f"A table of parameters goes in --parameters. For output, {BY_XARRAY}.",
    ),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", UNPACK.format("unzip")),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF or GeoTIFF image", f"{TO_NETCDF}: gdal_translate -of netCDF IN OUT.nc."),
    (rb"MATLAB ", "a MATLAB file", f"{TO_NETCDF}, with nccreate and ncwrite."),
    (rb"RD[XA][23]\n", "an R data file", f"{TO_NETCDF}, with the ncdf4 package."),
    (rb"PAR1", "a Parquet table", f"Read it with pandas, and {BY_XARRAY}."),
    (rb"\x80[\x02-\x05]", "a Python pickle", f"Load it yourself, and {BY_XARRAY}."),
    (rb"\0\0\x27\x0a", "a shapefile", "It can mark a region, once zipped; the model's output must be NetCDF or Zarr."),
    (
        rb"SQLite format 3",
        "a GeoPackage or SQLite database",
        "It can mark a region; the model's output must be NetCDF or Zarr.",
    ),
    (
        rb"\0\0\x01\0\0\0|\0\x01\0\0(?s:.{256})\0\x01\0\0|\0{7}[\x0f\x14]",
        "a Met Office PP or fields file",
        f"{TO_NETCDF}, with Iris or cf-python.",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull."),
    (rb"(?:\.\./)*\.?/?(\.git/)?annex/objects", "a git-annex pointer", "Fetch the file itself with git annex get."),
    (
        rb"(?i)\s*<(!doctype html|html)",
        "a web page",
        "The download probably failed, or asked for a login. Download it again.",
    ),
    (rb"\s*netcdf \S+ \{", "CDL text, as ncdump prints", f"{TO_NETCDF}: ncgen -4 -o OUT.nc IN."),
    (rb"(?im)(?s:.*?)^\s*dset\s", "a GrADS descriptor", f"{TO_NETCDF}: cdo -f nc4 import_binary IN OUT.nc."),
    (rb"(?i)\s*ncols\s", "an ASCII grid", f"{TO_NETCDF}: gdal_translate -of netCDF IN OUT.nc."),
)


def refusal(path: Path) -> InputError:
    """Why this file, which is not NetCDF, cannot be opened, and what to do."""
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        return InputError(f"{path.name} is empty. Give a NetCDF file or a Zarr folder.")
    what, advice = _identify(path, head)
    return InputError(f"{path.name} is not a NetCDF file: it is {what}. {advice}")


def _identify(path: Path, head: bytes) -> tuple[str, str]:
    for signature, what, advice in SIGNATURES:
        if re.match(signature, head):
            return what, advice
    if path.name in ("zarr.json", ".zgroup", ".zarray", ".zattrs", ".zmetadata"):
        return "part of a Zarr store", "Give the store's folder."
    if not head.strip(b"\0"):
        return "blank at its start, as an unfinished copy is", "Copy or download it again."
    if head.startswith((b"\xff\xfe", b"\xfe\xff")) or not re.search(rb"[\0-\x08\x0e-\x19]", head):
        return "text", (
            "Text output is not read. Convert it to NetCDF: read it with pandas, set_index(['member', 'time', 'lat', "
            "'lon']), then to_xarray().to_netcdf('out.nc'). A table of parameters goes in --parameters."
        )
    return "binary, in no known format", f"If it is the model's raw output, {BY_XARRAY}."

"""A file that the user's own program has open too."""

import subprocess
import sys

import pytest

import oedcore

from ..conftest import ROOT
from ..ensembles import clean, write

NOTEBOOK = """
import sys, xarray, oedcore
looked_at = xarray.open_dataset(sys.argv[1])
print(oedcore.plan(sys.argv[1], k=3).design.indices.tolist(), looked_at.load()["member"].values[0])
"""


@pytest.mark.slow
def test_a_file_with_strings_that_xarray_holds_open(tmp_path):
    """In a process of its own, as HDF5 would crash this one."""
    data = clean()
    path = write(
        data.assign_coords(member=[f"run{number}" for number in range(data.sizes["member"])]), tmp_path / "e.nc"
    )
    done = subprocess.run([sys.executable, "-c", NOTEBOOK, path], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == f"{oedcore.plan(path, k=3).design.indices.tolist()} run0"

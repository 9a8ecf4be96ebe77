"""Made-up towers on the small ensemble's grid, and that ensemble as several models without parameters."""

import numpy as np
import pandas as pd

from .ensembles import clean, write


def observed_towers(scatter=2.0):
    """Annual means at twelve cells. T0 is far above the ensemble, and T1 far below."""
    rng, cells = np.random.default_rng(1), np.arange(8, 30)[::-1][:12]
    gpp = 20 + scatter * rng.standard_normal(len(cells))
    gpp[:2] = 45, 1
    return pd.DataFrame(
        {
            "site": [f"T{number}" for number in range(len(cells))],
            "lat": 30.1 + cells // 6,
            "lon": -91.1 + cells % 6,
            "year": 2001,
            "gpp (g m-2 d-1)": gpp,
        }
    )


def write_models(folder, count=8, coarse=False):
    """A file of means for each. With `coarse`, the first has every other row and column."""
    means = clean(count)[["gpp"]].mean("time", keep_attrs=True)
    folder.mkdir(exist_ok=True)
    for number, name in enumerate(["ALDER", "BIRCH", "CEDAR", "ELM", "FIR", "HAZEL", "LARCH", "MAPLE"][:count]):
        step = slice(None, None, 2 if coarse and number == 0 else 1)
        write(means.isel(member=number, lat=step, lon=step), folder / f"{name}_gpp.nc")
    return folder

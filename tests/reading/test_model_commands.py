"""The commands that docs/inputs.md gives for each model open files laid out as that model's are."""

import shlex
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import oedcore

from .layouts import EVERYONE, NAMES, NUMBERED, TABLE, X, lay_out, piece, put

MANUAL = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text(encoding="utf-8")
ELM = "UQ/g{n:05}/case.elm.h0.2001-{first:02}-01-00000.nc"
CMIP = "cmip/gpp_Lmon_MODEL_historical_r{n}i1p1f1_gn_2001{first:02}-2001{last:02}.nc"
LAYOUTS = {
    "ELM, run by OLMT": (ELM, "GPP"),
    "CLM, CTSM": ("hist/case.clm2_{n:04}.h0.2001-{first:02}.nc", "GPP"),
    "CLM or ELM by patch": ("hist/case.clm2_{n:04}.h1.2001-{first:02}.nc", "GPP"),
    "ELM or CLM, with a parameter file for each member": (ELM, "GPP"),
    "JULES": ("runs/{n:03}/run.month.2001{first:02}.nc", "gpp_gb"),
    "WRF": ("runs/mem{n:03}/wrfout_d01_2001-{first:02}-01_00_00_00", "LH"),
    "CMIP": (CMIP, "gpp"),
    "Any model run by Dakota": ("work/run.{n}/out{first}.nc", "gpp"),
}


def write_parameters(folder):
    np.savetxt(folder / "samples.txt", TABLE)
    NUMBERED.to_csv(folder / "samples.csv", index=False)
    TABLE.assign(variant=[f"r{n + 1}i1p1f1" for n in EVERYONE])[::-1].to_csv(folder / "variants.csv", index=False)
    dakota = TABLE.assign(interface="NO_ID", response_fn_1=TABLE.alpha**2).set_axis(NUMBERED.member)
    dakota.to_csv(folder / "dakota.dat", sep=" ", index_label="%eval_id")
    for member in EVERYONE:
        alpha, beta = X[member].tolist()
        put(xr.Dataset(dict(zip(NAMES, X[member], strict=True))), folder / f"UQ/g{member + 1:05}/clm_params.nc")
        (folder / f"runs/{member + 1:03}").mkdir(parents=True, exist_ok=True)
        (folder / f"runs/{member + 1:03}/pft_params.nml").write_text(f"&p\nalpha_io={alpha},0.1,\nb={beta}\n/")


@pytest.mark.parametrize("model", LAYOUTS)
def test_the_manuals_command_gives_the_plain_design(model, cli, tmp_path, monkeypatch):
    pattern, variable = LAYOUTS[model]
    write_parameters(lay_out(tmp_path, pattern, 3, name=variable))
    monkeypatch.chdir(tmp_path)
    line = next(line for line in MANUAL.splitlines() if line.startswith(f"| {model} |"))
    arguments = shlex.split(line.split("`oedcore select ")[1].split("`")[0])
    plain = oedcore.fit(oedcore.open_ensemble(piece(EVERYONE), parameters=TABLE), noise_sd=0.3)
    expected = plain.information(oedcore.select(plain, 2).indices)
    assert cli.json(*arguments, "-k", 2, "--noise-sd", 0.3)["information"] == pytest.approx(expected, rel=1e-6)

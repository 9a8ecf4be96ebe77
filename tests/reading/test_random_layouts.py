"""One ensemble in seeded random layouts. Each gives the plain design or our own error, and never another design."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oedcore
from oedcore import InputError

from .layouts import CONTROL, EVERYONE, MEMBERS, STEPS, TABLE, assert_holds, piece, put

LAYOUTS = 40
IDS = {
    "from one": [f"{n}" for n in range(1, 9)],
    "padded": [f"g{n:05}" for n in range(1, 9)],
    "from zero": [f"run_{n:02}" for n in range(8)],
    "past ten": [f"{n}" for n in range(6, 14)],
    "cmip": [f"r{n}i1p1f1" for n in range(1, 9)],
    "cmip, two physics": [f"r{n // 2 + 1}i1p{n % 2 + 1}f1" for n in range(8)],
    "words": ["oak", "ash", "elm_low", "elm_high", "fir", "q10_max", "box", "yew"],
}
PATHS = ["case.clm2_{id}.h0{date}.nc", "{id}/lnd/case.elm.h0{date}.nc", "out{date}/{id}.nc", "gpp{date}_{id}"]


def design(ensemble):
    model = oedcore.fit(ensemble, noise_sd=0.3)
    return oedcore.select(model, 3).to_frame()[["lat", "lon", "information"]].to_numpy()


@cache
def plain_design(members):
    table = TABLE.iloc[list(members)].reset_index(drop=True)
    return design(oedcore.open_ensemble(piece(list(members)), parameters=table))


def write_member(rng, folder, pattern, label, member, cuts, fate):
    pieces = np.split(np.arange(STEPS), cuts)
    unlucky = rng.integers(len(pieces))
    for number, steps in enumerate(pieces):
        path = folder / pattern.format(id=label, date=f".2001-{steps[0] + 1:02}" if len(cuts) else "")
        if fate == "absent" or (fate == "lacks a file" and number == unlucky):
            continue
        if fate == "restarted" and steps[-1] + 2 < STEPS:
            steps = np.append(steps, steps[-1] + 1)
        put(piece(member, steps, packed=rng.random() < 0.3), path)
        if fate == "damaged" and number == unlucky:
            path.write_bytes(path.read_bytes()[:40])


def random_table(rng, labels):
    style = rng.choice(["no ids", "index", "ids", "ids", "numbers"])
    if style == "no ids":
        return TABLE.to_csv(index=False)
    if style == "index":
        return TABLE.to_csv()
    ids = labels
    numbers = pd.Series(labels).str.extract(r"(\d+)")[0]
    if style == "numbers" and numbers.nunique() == MEMBERS:
        ids = numbers.astype(float)
    return TABLE.assign(member=ids).iloc[rng.permutation(MEMBERS)].to_csv(index=False)


def random_layout(seed, folder):
    """Writes the files, and returns the members that are complete."""
    rng = np.random.default_rng(seed)
    style, pattern = rng.choice(list(IDS)), rng.choice(PATHS)
    labels, runs = IDS[style], folder / "runs"
    cuts = [[], [], [3], [2, 4], [1, 2, 3, 4, 5]][rng.integers(5)]
    fates = dict.fromkeys(EVERYONE, "fine")
    for member in rng.choice(MEMBERS, rng.integers(3), replace=False):
        fates[member] = rng.choice(["absent", "lacks a file", "damaged", "restarted"])
    for member, fate in fates.items():
        own_cuts = [1, 4] if len(cuts) and rng.random() < 0.1 else cuts
        write_member(rng, runs, pattern, labels[member], member, own_cuts, fate)
    if rng.random() < 0.3:
        # Numbered 0 with the last run missing, a control run would look exactly like the first of a count from 0.
        numbered = style == "padded" and fates[MEMBERS - 1] == "fine"
        write_member(rng, runs, pattern, "g00000" if numbered else "control", CONTROL, cuts, "fine")
    strays = {
        "domain.nc": xr.Dataset({"area": (("lat", "lon"), np.ones((2, 3)))}, piece(0).coords),
        "ensemble_mean.nc": piece(CONTROL),
        "parameters.nc": TABLE.to_xarray().astype("f4").drop_vars("index"),
        "case.clm2.r.2001-07-01-00000.nc": piece(CONTROL, [5]),
    }
    for name, data in strays.items():
        if rng.random() < 0.3:
            put(data, runs / name)
    (runs / "lnd.log.1").write_text("done")
    (folder / "table.csv").write_text(random_table(rng, labels))
    return tuple(member for member, fate in fates.items() if fate in ("fine", "restarted"))


@pytest.mark.slow
def test_a_layout_gives_the_plain_design_or_an_error(tmp_path):
    refusals = []
    for seed in range(LAYOUTS):
        folder = tmp_path / str(seed)
        members = random_layout(seed, folder)
        try:
            ensemble = oedcore.open_ensemble(folder / "runs", parameters=folder / "table.csv")
        except InputError as error:
            refusals.append(str(error))
            continue
        assert_holds(ensemble, members)
        np.testing.assert_allclose(design(ensemble), plain_design(members), rtol=1e-9, err_msg=f"seed {seed}")
    assert len(refusals) < LAYOUTS / 2, refusals
    assert all("--pair-by" in refusal for refusal in refusals), refusals

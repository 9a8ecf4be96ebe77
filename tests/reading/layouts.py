"""A tiny ensemble, written as the many files that models write."""

import numpy as np
import pandas as pd
import xarray as xr

import oedcore

from ..ensembles import month_edges, write

MEMBERS, STEPS, NAMES = 8, 6, ["alpha", "beta"]
_rng = np.random.default_rng(3)
X = _rng.uniform(1, 2, (MEMBERS + 1, 2))
Y = 10 + (X @ _rng.normal(size=(2, 6))).reshape(-1, 1, 2, 3) + _rng.normal(size=(MEMBERS + 1, STEPS, 2, 3)) / 4
Y = np.round(Y * 64) / 64
"""(members, steps, lat, lon), exact in every encoding. The last member is a control run, with no row."""
CONTROL = MEMBERS
EDGES = month_edges(1)
TABLE = pd.DataFrame(X[:MEMBERS], columns=NAMES)
NUMBERED = TABLE.assign(member=np.arange(1, MEMBERS + 1))
EVERYONE = list(range(MEMBERS))


def piece(member, steps=range(STEPS), stamp="middle", packed=False, name="gpp"):
    """Some steps of a member, or of a list of them, counted from the start of the piece's own first month."""
    steps = np.array(steps)
    start, end = EDGES[steps] - EDGES[steps[0]], EDGES[steps + 1] - EDGES[steps[0]]
    units = {"units": f"days since 2001-{steps[0] + 1:02}-01", "calendar": "noleap"}
    values, attrs = Y[member][..., steps, :, :], {"units": "g m-2 d-1"}
    if packed:
        offset = float(np.floor(values.min()))
        values, attrs = ((values - offset) * 64).astype("i2"), {**attrs, "scale_factor": 1 / 64, "add_offset": offset}
    axes = {"lat": [30.0, 31], "lon": [10.0, 11, 12], "time": ("time", (start + end) / 2, units)}
    data = xr.Dataset({name: (("member", "time", "lat", "lon")[-values.ndim :], values, attrs)}, axes)
    if stamp == "end":
        return data.assign_coords(time=("time", end, units))
    if stamp == "bounds":
        data = data.assign_coords(time=("time", end, {**units, "bounds": "time_bounds"}))
        return data.assign(time_bounds=(("time", "nb"), np.c_[start, end]))
    return data


def put(data, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write(data, path, "NETCDF3_CLASSIC")


def lay_out(folder, pattern, length=STEPS, members=EVERYONE, **options):
    """`pattern` takes the member's number `n` from 1 or `z` from 0, and the piece's `first` and `last` months."""
    for member in members:
        for start in range(0, STEPS, length):
            name = pattern.format(n=member + 1, z=member, first=start + 1, last=start + length)
            put(piece(member, range(start, start + length), **options), folder / name)
    return folder


def assert_holds(ensemble, members=EVERYONE, steps=range(STEPS)):
    """Exactly these members, in any order, each with its own parameters and its own output at these steps."""
    found = ensemble.parameters.to_numpy()
    who = [int(np.abs(X[:, 0] - row[0]).argmin()) for row in found]
    assert sorted(who) == list(members)
    np.testing.assert_allclose(found, X[who], rtol=1e-12)
    expected = Y[who][:, list(steps)].reshape(len(who), len(steps), -1)
    np.testing.assert_array_equal(ensemble.field.read(0, len(who)), expected)
    np.testing.assert_array_equal(ensemble.field.read(1, 3, slice(1, 4)), expected[1:3, 1:4])


def opened(source, table=NUMBERED, members=EVERYONE, steps=range(STEPS), **options):
    """The notes of an ensemble that proves to hold these members and months."""
    ensemble = oedcore.open_ensemble(source, parameters=table, **options)
    assert_holds(ensemble, members, steps)
    assert ensemble.time.month.tolist() == [step + 1 for step in steps]
    return " ".join(ensemble.notes)

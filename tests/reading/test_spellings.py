"""However CF lets a coordinate's or a flux's units be spelled, positions and totals are the same."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oedcore.model.total_units import total_units

from .regions import FLUX, GRID, LAT, LAT2, LON, LON2, assert_total, region

GRAMS = {
    1: "g gram grams gC",
    1e3: "kg kilogram kilograms kgC",
    1e-3: "mg milligram",
    1e-6: "ug µg microgram",
    1e6: "Mg t tonne metric_ton",
    12.011: "mol mole moles",
    12.011e-3: "mmol millimole",
    12.011e-6: "umol µmol micromole",
}
METRES = {1: "m meter metre meters", 1e3: "km kilometer kilometres", 1e-2: "cm centimeter"}
DAYS = {
    1 / 86400: "s sec second seconds",
    1 / 1440: "min minute",
    1 / 24: "h hr hour hours",
    1: "d day days",
    7: "week",
    365: "yr year years common_year",
}
SUPERSCRIPTS = str.maketrans("-12", "⁻¹²")


def sized(table):
    return st.sampled_from([(name, size) for size, names in table.items() for name in names.split()])


@st.composite
def flux_units(draw):
    """A spelling by the grammar of UDUNITS, and one of those units in gC m-2 d-1."""
    (mass, grams), (length, metres), (time, days) = (draw(sized(table)) for table in (GRAMS, METRES, DAYS))
    mark, times = draw(st.sampled_from(["", "^", "**", "raised"])), draw(st.sampled_from([" ", ".", "*", "·", "  "]))
    over = draw(st.sampled_from(["/", " / ", " per "]))

    def power(unit, exponent):
        return unit + (str(exponent).translate(SUPERSCRIPTS) if mark == "raised" else f"{mark}{exponent}")

    area = power(length, 2)
    forms = [
        times.join(draw(st.permutations([mass, power(length, -2), power(time, -1)]))),
        over.join([mass, *draw(st.permutations([area, time]))]),
        f"{mass}{over}({area}{times}{time})",
        f"{mass}{times}{power(f'({area}{times}{time})', -1)}",
        f"{mass}{times}{power(length, -2)}{over}{time}",
    ]
    scale = draw(st.sampled_from(["", "", "1e-3 ", "0.5 ", "1000 "]))
    return scale + draw(st.sampled_from(forms)), float(scale or 1) * grams / metres**2 / days


@st.composite
def coordinate(draw, values, name, direction):
    """Its values and attributes, and a name. Only units with a direction can do without a name that tells."""
    word = draw(st.sampled_from(["degree", "degrees"]))
    directed = [f"{word}_{direction}", f"{word}_{direction[0].upper()}", f"{word}{direction[0].upper()}"]
    plain = [word, word.title(), "deg", "arc_degree", "arcdeg", "angular_degree", "°", "radian", "radians", "rad"]
    units = draw(st.sampled_from(directed + plain))
    attrs = {"units": units, **draw(st.sampled_from([{}, {"standard_name": name}]))}
    names = [name, name[:3], *([f"axis_{direction}"] if units in directed or len(attrs) > 1 else [])]
    return draw(st.sampled_from(names)), np.radians(values) if units.startswith("rad") else values, attrs


@pytest.mark.slow
@settings(max_examples=40)
@given(flux_units(), coordinate(LAT, "latitude", "north"), coordinate(LON, "longitude", "east"))
def test_positions_and_totals_do_not_depend_on_spelling(flux, north, east):
    units, size = flux
    data = region(FLUX / size, units=units).drop_vars(GRID).rename(lat=north[0], lon=east[0])
    data = data.assign_coords({axis[0]: axis for axis in (north, east)})
    grid = assert_total(data).reduction.grid
    np.testing.assert_allclose([grid.lat, grid.lon], [LAT2.ravel(), LON2.ravel()], atol=1e-9)


@pytest.mark.slow
@settings(max_examples=800)
@given(flux_units())
def test_the_factor_of_a_total_under_many_more_spellings(flux):
    total = total_units(flux[0], "gpp", area_included=False)
    assert (total.units, total.by_area) == ("PgC yr-1", True)
    assert total.factor / {"days": 1, "share": 365}[total.span] == pytest.approx(flux[1] / 1e15, rel=1e-9, abs=0)

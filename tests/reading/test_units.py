import subprocess
import sys

import numpy as np
import pytest

from oedcore import InputError
from oedcore.reading.units import Units, conversion_factor, parse_units, same_units, substance_of

DAY, DAILY = 86400, "gC m-2 d-1"
SIZES = {
    1: "gC/m2/day|g C m^-2 d^-1|gC/(m2 d)|gC.m-2.d-1|gC m⁻² d⁻¹|gCm-2d-1|g(C) m-2 d-1|g-C/m^2/day|gc/m2/d|gC/m2 day"
    "|gC/day/(m^2 tot)|[gC m-2 d-1]|g_C m-2 day-1|gC m$^{-2}$ d$^{-1}$|g C per sq m per day|1e-3 kg m-2 d-1"
    "|10^-3 kg m-2 d-1|0.001 kg/m2/d|gC m -2 d -1|gC/m**2/Day|g m^(-2) d^(-1)|g carbon m-2 d-1|g CO2-C m-2 d-1",
    1e3 * DAY: "kg m-2 s-1|kg (m2 s)-1|kg/m2/s|kg/m2s|Kg C/m2/sec|kgC m**-2 s**-1|kgm-2s-1|kg m-2/s|kg/(m^2*s)|KG/M2/S"
    "|kilogram meter-2 second-1|kg-m-2-s-1|kg/m2 s-1|m-2 kg s-1",
    12.011e-6 * DAY: "umol CO2 m-2 s-1|µmolCO2/m2/s|umol/m2s|micromol m-2 s-1|mumol m-2 s-1|umolCO2 m-2 s-1"
    "|umol C m-2 s-1|micromoles of CO2 per square metre per second|1e-6 mol m-2 s-1|umolm-2s-1|μmol CO₂ m⁻² s⁻¹",
    1 / 8: "gC m-2 8day-1|gC/m^2/8-day|gC m-2 8 d^-1|g m-2 (8 d)-1 (as C)|g C $m^{-2}$ (8 day)$^{-1}$\u200b",
    12.011 / 44.009: "gCO2 m-2 d-1|g CO2/m2/day",
    1e3 / 360: "kg m-2 per 360days|kgC/m2/360days|kg m-2 (360 d)-1",
    1 / 365: "gC m-2 yr-1|gC/m2/year|g m-2 a-1|gC m-2 y-1|gC/m2/annum|Mg C km-2 yr-1",
    12 / 365: "gC m-2 month-1|gC/m2/mon|gC m-2 per month|gC m-2 mnth-1",
    100 / 365: "tC ha-1 yr-1|Mg C/ha/yr|tonnes C per hectare per year|tons C/ha/yr",
}


@pytest.mark.parametrize("size", SIZES)
def test_spellings_of_a_carbon_flux(size):
    for text in SIZES[size].split("|"):
        assert conversion_factor(text, DAILY) == pytest.approx(size, rel=1e-12), text
        assert conversion_factor(DAILY, text) == pytest.approx(1 / size, rel=1e-12), text


def test_months_and_years_are_the_datas_own():
    days = np.array([31, 28])
    np.testing.assert_allclose(conversion_factor("gC m-2 month-1", DAILY, month_days=days), 1 / days)
    assert conversion_factor("gC m-2 yr-1", DAILY, year_days=360) == pytest.approx(1 / 360)


def test_the_substance_serves_where_units_name_none():
    assert conversion_factor("umol m-2 s-1", "g m-2 s-1", "C") == pytest.approx(12.011e-6)
    assert conversion_factor("kg m-2 s-1", "mm d-1", "H2O") == pytest.approx(DAY)
    assert conversion_factor("MJ m-2 d-1", "J m-2 s-1") == pytest.approx(1e6 / DAY)
    assert conversion_factor("MJ m-2 d-1", "W m-2") == pytest.approx(1e6 / DAY)


@pytest.mark.parametrize(
    ("source", "target"),
    [("gC m-2", DAILY), ("gC d-1", DAILY), ("gN m-2 d-1", DAILY), ("W m-2", DAILY), ("mol m-2 s-1", "g m-2 s-1")],
)
def test_what_cannot_be_converted(source, target):
    with pytest.raises(InputError, match=r"cannot be converted.*--units"):
        conversion_factor(source, target)


@pytest.mark.parametrize("text", ["", "-", "widgets", "gC/m2/", "9**9**9**9 g", "0 g", "gC gN-1", "g " * 500, "a;b"])
def test_unknown_units(text):
    assert parse_units(text) is None


def test_units_of_whole_cells():
    assert parse_units("gC/gridcell/yr") == parse_units("gC/cell/yr") == parse_units("gC yr-1")
    for text in ("gC/yr/gridcell", "gC yr-1 cell-1", "gC per grid cell per year", "gC/yr/pixel"):
        assert parse_units(text) == parse_units("gC yr-1"), text


@pytest.mark.parametrize("text", ["degC", "degree_C", "deg C", "°C", "C", "Celsius", "K"])
def test_a_temperature_is_no_amount_and_no_carbon(text):
    assert parse_units(text) == Units("")


def test_same_units():
    assert same_units("kg m-2 s-1", "kg/m^2/s") and same_units("odd", "odd")
    assert not any(same_units("kg m-2 s-1", other) for other in ("g m-2 s-1", "kgCO2 m-2 s-1", "odd"))
    assert not same_units("K", "degC")


def test_names_tell_the_substance():
    assert {substance_of(name) for name in ("gpp_gb", "FATES_GPP", "gppTree", "cVeg", "lit_c_mean", "TOTVEGC")} == {"C"}
    assert {substance_of(name) for name in ("pr", "nVeg", "lit_n_mean", "water")} == {""}
    assert substance_of("fFire", "upward_mass_flux_of_carbon_dioxide_expressed_as_carbon") == "C"
    assert substance_of("nee", "surface_upward_mass_flux_of_carbon_dioxide") == "CO2"


@pytest.mark.slow
def test_the_first_map_does_not_load_pint():
    code = "import sys, oedcore; plan = oedcore.plan(k=2); plan.notes, plan.sites(); sys.exit('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

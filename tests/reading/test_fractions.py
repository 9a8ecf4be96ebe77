"""Which fraction of a cell a total counts: its land, a plant type, a patch or a kind of land use."""

import numpy as np
import pytest

from .regions import (
    AREA,
    EAST,
    FLUX,
    GRID,
    LAT2,
    LON2,
    MEMBERS,
    NORTH,
    SHARE,
    WHERE_LAND,
    assert_total,
    fixed,
    flux,
    region,
)


@pytest.mark.parametrize(
    ("methods", "name", "applies"),
    [
        ("time: mean", "sftlf", True),
        (WHERE_LAND, "land_fraction", True),
        ("area: time: mean where crops (comment: mask=cropFrac)", "cropFrac", True),
        ("area: mean where natural_grasses time: mean", "grassFrac", True),
        ("area: mean where shrubs", "shrubFrac", True),
        ("area: time: mean where c4_plant_functional_types (mask=c4PftFrac)", "c4PftFrac", True),
        ("area: mean where wetland", "wetlandFrac", True),
        ("area: mean where trees", "tree_fraction", True),
        ("area: mean where trees (mask=cover)", "cover", True),
        ("area: mean where land over all_area_types time: mean", "sftlf", False),
        ("area: mean where trees over land", "sftlf", True),
    ],
)
def test_the_fraction_that_cell_methods_names(methods, name, applies):
    data = region(cell_methods=methods).assign({name: (GRID, 100 * SHARE, {"units": "%"})})
    assert_total(data, AREA * SHARE if applies else AREA)


@pytest.mark.parametrize(
    ("name", "attrs"),
    [
        ("notsea", {}),
        ("FLND", {}),
        ("lf", {"long_name": "Land fraction"}),
        ("wl", {"long_name": "fraction of grid cell that is land"}),
        ("sftlf", {"units": "%"}),  # though it holds fractions
    ],
)
def test_a_land_fraction_by_other_names(name, attrs):
    assert_total(region().assign({name: (GRID, 0.8 * SHARE, attrs)}), 0.8 * AREA * SHARE)


def test_a_fraction_known_by_its_area_type():
    attrs = {"standard_name": "area_fraction", "coordinates": "type"}
    data = region(cell_methods="area: mean where trees").assign(cover=(GRID, SHARE, attrs), type="trees")
    assert_total(data, AREA * SHARE)


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (region(cell_methods=WHERE_LAND), "no fraction of land"),
        (region(cell_methods="area: mean where trees"), "no fraction of trees"),
        (region(name="FATES_NPP"), "FATES_FRACTION"),
        (region().assign(vegetated_frac=(GRID, SHARE)), "vegetated_frac"),
        (region().assign(lndfrc=(GRID, SHARE)), "lndfrc"),
        (region().assign(veg_area=(GRID, SHARE)), "veg_area"),
        (region(cell_methods="area: time: mean").assign(sftlf=(GRID, SHARE)), "sftlf"),
    ],
)
def test_a_fraction_that_is_absent_or_unused_gets_a_warning(data, warning):
    assert_total(data, warning=warning)


def test_fates_is_per_area_of_its_own_columns_on_land():
    data = region(name="FATES_NPP").assign(landfrac=(GRID, SHARE), FATES_FRACTION=(GRID, SHARE[::-1]))
    assert_total(data, AREA * SHARE * SHARE[::-1])


@pytest.mark.parametrize("whole", [1, 100])
@pytest.mark.parametrize("fill", [9999, 255, -1, -99.9, 1e20, 1e36, np.nan])
def test_an_undeclared_fill_in_a_fraction(fill, whole):
    values, share = FLUX.copy(), whole * SHARE
    values[..., :4, :], share[:4] = np.nan, fill
    assert_total(region(values).assign(landfrac=(GRID, share)), AREA * SHARE, values)
    share[4, 0], area = fill, AREA * SHARE
    area[4, 0] = 0
    assert_total(region(values).assign(landfrac=(GRID, share)), area, values, warning="1 cell")


@pytest.mark.parametrize(
    ("dim", "shares", "land"),
    [
        ("veget", "VEGET_MAX", "CONTFRAC"),
        ("veget", "maxvegetfrac", "Contfrac"),
        ("pft", "frac", "land_fraction"),
        ("patch", "patchfrac", "landfrac"),
        ("tiles", "cover_fract", "fract_land"),
    ],
)
def test_output_by_plant_type(dim, shares, land):
    values = flux(3, *AREA.shape)
    cover = np.moveaxis(np.random.default_rng(4).dirichlet(np.ones(3), AREA.shape), -1, 0)
    data = region(values, dims=(dim, *GRID)).assign({shares: ((dim, *GRID), cover), land: (GRID, SHARE)})
    assert_total(data, cover * AREA * SHARE, values)
    assert_total(data, cover[1] * AREA * SHARE, values[:, :, 1], index={dim: 1})
    assert_total(data.assign({shares: 100 * data[shares]}), cover * AREA * SHARE, values)


@pytest.mark.parametrize(
    ("weights", "lake"), [([0.5, 0.3, 0.2], False), ([0.5, 0.3, 0.2], True), ([0.4, 0.2, 0.1], False)]
)
def test_patches_stand_for_their_own_share_of_the_land(weights, lake):
    values = flux(AREA.size, 3)
    if lake:
        values[..., 2] = np.nan
    data = region(values.reshape(MEMBERS, 12, -1), dims=("pft",)).assign(
        pfts1d_lat=("pft", np.repeat(LAT2, 3), NORTH),
        pfts1d_lon=("pft", np.repeat(LON2, 3), EAST),
        pfts1d_wtgcell=("pft", np.tile(weights, AREA.size)),
    )
    assert_total(data.merge(fixed("landfrac", SHARE)), np.outer(AREA * SHARE, weights), values)


def test_one_kind_of_land_use():
    values, cover = flux(2, *AREA.shape), np.stack([SHARE / 2, SHARE[::-1] / 3])
    data = region(values, "gppLut", dims=("landuse", *GRID), cell_methods="area: time: mean where sector")
    data["fracLut"] = ("landuse", *GRID), 100 * cover, {"units": "%"}
    assert_total(data, cover[1] * AREA, values[:, :, 1], index={"landuse": 1})

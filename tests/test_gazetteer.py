import numpy as np
import pytest

from oedcore.gazetteer import place_names

KNOWN = {
    (42.538, -72.172): "Massachusetts, United States",  # Harvard Forest
    (45.946, -90.272): "Wisconsin, United States",  # Park Falls
    (39.11, -94.55): "Missouri, United States",  # either side of the line through Kansas City
    (39.11, -94.70): "Kansas, United States",
    (53.987, -105.118): "Saskatchewan, Canada",
    (-2.609, -60.209): "Amazonas, Brazil",
    (-12.494, 131.152): "Northern Territory, Australia",
    (61.847, 24.295): "Finland",
    (5.279, -52.925): "French Guiana",
    (-29.5, 28.3): "Lesotho",  # a hole in another country
    (67.0, -178.0): "Chukotka Autonomous Okrug, Russia",
    (28.75, -90.75): "Louisiana, United States",  # offshore
    (0.0, -140.0): "",
    (np.nan, 10.0): "",
}


@pytest.mark.parametrize("turn", [0, 360])
def test_known_places_are_named_in_either_convention_of_longitude(turn):
    lat, lon = np.array(list(KNOWN)).T
    assert place_names(lat, lon + turn) == list(KNOWN.values())


def test_one_position_or_none():
    assert place_names(-10, -75) == ["Peru"]
    assert place_names([], []) == []

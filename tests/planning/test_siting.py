import json

import numpy as np
import pytest
import shapely

import oedcore
from oedcore.geometry import Grid
from oedcore.planning.compare import read_sites
from oedcore.planning.constraints.siting import rank_towers, resolve
from oedcore.planning.results.sweep import batch_sizes, verdict
from oedcore.reading.blobs import Blob
from oedcore.settings import Settings

from ..ensembles import clean

TOWERS = Blob(
    "towers.csv", b"name,lat,lon,site end\nA,32.1,-89.1,\nB,32,-89,\nC,34,-86,2010\nD,33,-87.2,\nFar,50,10,\n"
)


def test_towers_are_snapped_reported_and_ranked(small):
    siting = resolve(small.grid, Settings(open_only=True), (("existing", TOWERS),))
    assert siting.towers["status"].tolist() == ["shares a cell", "shares a cell", "closed", "used", "off the grid"]
    assert siting.towers["km"][0] == pytest.approx(14.58, abs=0.02)
    shared, alone = siting.constraints.existing
    assert (small.lat[alone], small.lon[alone]) == (33, -87)
    assert all(
        phrase in " ".join(siting.notes) for phrase in ("off the grid", "(Far)", "closed", "2 towers share 1 cell")
    )
    ranked = rank_towers(small, siting)
    assert ranked["name"].tolist()[:3] == ["D", "A", "B"]
    assert ranked["loss"].tolist()[:3] == pytest.approx(
        [small.information([shared, alone]) - small.information([shared]), 0, 0]
    )


def test_snapping_and_boxes_work_across_the_date_line():
    grid = oedcore.fit(oedcore.open_ensemble(clean(west=177))).grid
    siting = resolve(grid, Settings(pin=((32, 179.9),), allow_box=((30, 40, 178.5, -179.5),)))
    assert grid.lon[siting.pinned].tolist() == [-180]
    assert set(grid.lon[siting.allowed]) == {179, -180}


def test_regions_lists_and_bans_combine(small):
    def region(*bounds):
        return Blob("r.geojson", shapely.to_geojson(shapely.box(*bounds)).encode())

    permitted = Blob("p.csv", b"lat,lon\n32,-89\n33,-89\n34,-89\n33,-88\n33,-86")
    files = (("allow", region(-90, 31, -87.5, 35)), ("exclude", region(-90, 33.5, -80, 35)), ("permitted", permitted))
    allowed = resolve(small.grid, Settings(ban=((32, -89),)), files).allowed
    assert np.column_stack([small.lat, small.lon])[allowed].tolist() == [[33, -89], [33, -88]]


def test_cells_without_a_cost_cannot_be_chosen(cli, small_file, tmp_path):
    (tmp_path / "costs.csv").write_text("lat,lon,cost\n32,-89,0.1\n33,-89,0.1\n34,-89,0.1\n33,-88,5\n")
    result = cli.json(small_file, "--costs", tmp_path / "costs.csv", "--budget", 0.3)
    assert [site["lon"] for site in result["sites"]] == [-89] * 3
    assert "Only 4 of 28 cells have a cost" in " ".join(result["notes"])


def test_the_sweep_and_its_sentence():
    assert list(batch_sizes(1642)) == [1, 2, 3, 5, 8, 16, 164, 328, 493, 657, 821, 1642]
    assert "is 3 sites (it keeps 96%)." in verdict("greedy", 20, {1: 1, 2: 0.99, 3: 0.96, 5: 0.9})
    assert "no larger batch" in verdict("greedy", 20, {1: 11, 2: 10.9}, before=10)
    assert "though a batch of 2 does not" in verdict("greedy", 20, {1: 1, 2: 0.9, 3: 0.96})


def table(*rows, header="lat,lon,cost"):
    return Blob("t.csv", "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode())


@pytest.mark.parametrize("regular", [True, False])
@pytest.mark.parametrize("sea", [0, "", -9999])
def test_a_cells_own_row_wins_over_the_seas(small, regular, sea):
    grid = small.grid if regular else Grid(small.lat, small.lon)
    own = {place: 10 + index for index, place in enumerate(zip(grid.lat, grid.lon, strict=True))}
    rows = [(lat, lon, own.get((lat, lon), sea)) for lat in range(29, 36) for lon in range(-92, -84)]
    siting = resolve(grid, Settings(budget=50), (("costs", table(*rows)),))
    assert siting.constraints.costs.tolist() == list(own.values())


def test_only_a_cell_without_a_row_takes_a_cost_from_outside(small):
    rows = [(34.2, -89, 7), (34, -89.1, 8), (34.7, -89, 1), (34.7, -88, 2), (35, -87, 0), (34, -86, ""), (34.7, -86, 3)]
    siting = resolve(small.grid, Settings(budget=50), (("costs", table(*rows)),))
    assert siting.constraints.costs[small.lat == 34][-4:].tolist() == [7, 2, np.inf, np.inf]
    assert "1 cell with no row inside" in " ".join(siting.notes)


@pytest.mark.parametrize("role", ["permitted", "existing"])
def test_a_place_given_a_cell_that_it_is_not_in_is_reported(small, role):
    places = table(("Corner", 34.49, -88.49), ("Beyond", 34.6, -87), header="name,lat,lon")
    (note,) = resolve(small.grid, Settings(), ((role, places),)).notes
    assert "1 place outside every candidate cell" in note
    assert "Beyond, 67 km" in note


def test_boxes_that_cover_nothing_say_so(small):
    empty, whole = (30, 34, 86, 91), (30, 34, -91, -86)
    for settings in (Settings(exclude_box=(empty,)), Settings(allow_box=(empty, whole))):
        assert "box 30,34,86,91 covers no candidate" in resolve(small.grid, settings).notes[0]
    with pytest.raises(oedcore.InputError, match=r"0 sites fit.*covers no candidate"):
        resolve(small.grid, Settings(allow_box=(empty,)))


def test_the_column_that_says_closed_is_named(small):
    for towers in (TOWERS, table((33, -87, ""), header="lat,lon,site end")):
        assert "the column 'site end'" in " ".join(
            resolve(small.grid, Settings(open_only=True), (("existing", towers),)).notes
        )


@pytest.mark.parametrize(
    ("settings", "costs", "breach"),
    [
        (Settings(min_distance_km=111, pin=((32, -89),), budget=0.3), (0.1, 0.2), None),
        (Settings(min_distance_km=112), (), "2 sites nearer than that to another of its own, down to 111.2 km"),
        (Settings(min_distance_km=100, pin=((34, -88),)), (), "1 site nearer than that to a tower or a pin"),
        (Settings(budget=10), (6, 5), "budget of 10: its sites cost 11"),
        (Settings(budget=10), (6,), "1 cell without one"),
        (Settings(exclude_box=((33.5, 35, -90, -80),)), (), "1 of its cells are barred"),
    ],
)
def test_a_hand_made_design_is_told_what_it_breaks(small, settings, costs, breach):
    places = [(33, -89), (34, -89)]
    priced = table(*((*place, cost) for place, cost in zip(places, costs, strict=False)))
    siting = resolve(small.grid, settings, (("costs", priced),) if costs else ())
    sites, notes = read_sites(table(*places, header="lat,lon"), small.grid, settings, siting)
    assert small.lat[sites].tolist() == [33, 34]
    assert [breach in note for note in notes] == ([True] if breach else [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_saved_design_is_compared_however_it_was_saved_again(cli, small_file, tmp_path, encoding):
    chosen = cli.json(small_file, "-k", 2, "-o", tmp_path / "design.json")
    document = json.loads((tmp_path / "design.json").read_text())
    (tmp_path / "again.txt").write_text(json.dumps(dict(reversed(document.items()))), encoding=encoding)
    own = cli.json(small_file, "-k", 2, "--compare", tmp_path / "again.txt")["comparison"][0]
    assert (own["sites"], own["information"]) == (2, pytest.approx(chosen["sites"][-1]["information"]))

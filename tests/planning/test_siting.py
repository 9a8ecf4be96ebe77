import numpy as np
import pytest
import shapely

import oedcore
from oedcore.planning.settings import Settings
from oedcore.planning.siting import rank_towers, resolve
from oedcore.planning.sweep import batch_sizes, verdict
from oedcore.reading.blobs import Blob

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

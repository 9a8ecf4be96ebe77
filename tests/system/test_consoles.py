"""Every command, on consoles that are not UTF-8."""

import io
import json
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oedcore.cli import main
from oedcore.cli.encoding import HANDLER
from oedcore.cli.main import MODULES

from .. import ensembles

ENCODINGS = ["cp1252", "cp932", "cp437", "latin-1"]


@pytest.fixture(params=ENCODINGS)
def console(request, monkeypatch):
    def run(*arguments, status=0):
        out, err = (io.TextIOWrapper(io.BytesIO(), request.param, write_through=True) for _ in range(2))
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            try:
                main(list(map(str, arguments)))
                assert status == 0
            except SystemExit as stopped:
                assert stopped.code == status, err.buffer.getvalue()
        return (err if status else out).buffer.getvalue().decode(request.param)

    return run


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("consoles")
    data = ensembles.clean().rename(alpha="θ")
    data.gpp.attrs["units"] = "µmol m⁻² s⁻¹"
    (folder / "towers.csv").write_text("name,lat,lon\nŁódź,31,-89\n서울,33,-88\n", encoding="utf-8")
    return ensembles.write(data, folder / "Łąka.nc"), folder / "towers.csv"


def test_tables_are_printed_and_stay_lined_up(console, files):
    text = console("select", files[0], "-k", 3, "--existing", files[1], "--learned", "--validate")
    rows = [line for line in text.splitlines() if "Lódz" in line or "Lodz" in line or r"\uc11c\uc6b8" in line]
    assert len(rows) == 2
    assert rows[0].rindex(".") == rows[1].rindex(".")


def test_json_loses_nothing(console, files):
    result = json.loads(console("select", files[0], "-k", 3, "--learned", "--json"))
    assert "θ" in [row["parameter"] for row in result["learned"]]


def test_facts_messages_and_help_are_printed(console, files, tmp_path):
    assert "Laka.nc" in console("inspect", files[0])
    assert "Zak.nc" in console("fit", files[0], "-o", tmp_path / "Żak.nc")
    assert "Lyna.nc" in console("select", "Łyna.nc", status=2)
    for command in MODULES:
        assert f"Usage: oedcore {command}" in console(command, "--help")


def test_the_nearest_forms():
    assert "Łódź R² ± Σ ø 5°N\udcff".encode("ascii", HANDLER) == rb"Lodz R^2 +/- Sigma o 5 degN\udcff"


@given(st.text(st.characters(exclude_categories=())), st.sampled_from([*ENCODINGS, "ascii", "utf-8"]))
def test_any_text_can_be_printed(text, encoding):
    assert f"a{text}z".encode(encoding, HANDLER).decode(encoding).endswith("z")

"""Uploads are given back: when replaced or refused, when their visitor leaves, and at exit."""

import gc
import io
import os
import signal
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from oedcore.dashboard import streamlit_compat
from oedcore.dashboard.files.uploads import keep_uploads
from oedcore.dashboard.server import housekeeping

from oedcore import InputError

from .. import ensembles
from ..browser import dashboard, fetch

IMPATIENT = """
import signal
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # as from a terminal, even if the tests run under nohup
from oedcore.cli import main, serve
serve.load_dashboard()
from oedcore.dashboard.server import housekeeping
housekeeping.AWAY_SECONDS = 2
main()
"""


def upload(name, data=b"values"):
    file = io.BytesIO(data)
    file.name, file.size = name, len(data)
    return file


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_the_server_gives_every_copy_back(visit, small_file, tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    first, second = (ensembles.write(ensembles.clean(seed=seed), tmp_path / f"{seed}.nc") for seed in (1, 2))
    (broken := tmp_path / "broken.nc").write_bytes(first.read_bytes()[:2000])

    def comes_to(*names):
        deadline = time.monotonic() + 60
        while (held := [name for _, _, files in os.walk(temporary) for name in files]) != list(names):
            assert time.monotonic() < deadline, held
            time.sleep(0.2)
        assert "UploadedFileManager" not in fetch(address + "_stcore/metrics")

    options = {"program": (sys.executable, "-c", IMPATIENT), "env": os.environ | {"TMPDIR": str(temporary)}}
    with dashboard(small_file, **options) as (address, server):
        visitor = visit(address + "data").upload("ensemble", first).go("Place").go("Data and model")
        comes_to("1.nc")
        visitor.upload("ensemble", second)
        comes_to("2.nc")
        visitor.upload("ensemble", broken).sees("damaged")
        comes_to("2.nc")
        visitor.go("Place").page.goto("about:blank")
        comes_to()

        visit(address + "data").upload("ensemble", first)
        comes_to("1.nc")
        server.send_signal(signal.SIGHUP)
        assert server.wait(60) == 0
        assert list(temporary.iterdir()) == []


@pytest.mark.slow
def test_visitors_who_have_left_are_kept_for_a_while_and_within_a_size(temporary, monkeypatch):
    here, states = set("abcde"), {}
    for session, megabytes in zip("abcde", (100, 0, 100, 100, 900), strict=True):
        states[session] = state = SimpleNamespace(
            scratch=megabytes and housekeeping.Scratch(session, megabytes * 10**6)
        )
        state.cycle = state
    del state
    monkeypatch.setattr(
        streamlit_compat, "disconnected_sessions", lambda: [each for each in states if each not in here]
    )
    monkeypatch.setattr(streamlit_compat, "close_session", states.pop)
    housekeeper = housekeeping.Housekeeper()

    def kept(now, leaving=""):
        here.difference_update(leaving)
        housekeeper.look(now)
        housekeeper.look(now + 1)
        return "".join(states), len(list(temporary.iterdir()))

    gc.disable()
    try:
        assert kept(0, "ab") == kept(2, "c") == ("abcde", 4)
        assert kept(4, "d") == ("bcde", 3)
        here.add("c")  # comes back
        assert kept(6, "e") == ("bce", 2)
        assert kept(60) == ("ce", 2)
        assert kept(66) == kept(1000) == ("c", 1)
    finally:
        gc.enable()


def test_a_refused_upload_leaves_nothing(temporary, small_file):
    with pytest.raises(InputError, match="damaged") as kept:
        keep_uploads([upload("fine.nc"), upload("cut.nc", small_file.read_bytes()[:2000])])
    assert kept.traceback and list(temporary.iterdir()) == []


def test_a_full_disk_gets_a_message(temporary, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match="cannot store this upload: No space"):
        keep_uploads([upload("a.nc")])
    assert list(temporary.iterdir()) == []


def test_names_are_kept_as_far_as_every_system_allows(temporary):
    cmip = "gpp_Lmon_CESM2-WACCM-FV2_land-hist-altStartYear_r10i1p1f1_gn_185001-201412.nc"
    given = [cmip, "../up.nc", "ł" * 300 + ".nc", "NUL.nc", "a.nc. ", "..."]
    names = [file.path.name for file in keep_uploads(list(map(upload, given)))]
    assert names == [cmip, "_up.nc", "ł" * 98 + ".nc", "_NUL.nc", "a.nc", "upload"]
    with pytest.raises(InputError, match="same name"):
        keep_uploads([upload("a.nc"), upload("A.nc")])

"""Streamlit's private parts are used in one module, and the dashboard outlives their loss."""

import re
import sys

import pytest
import streamlit
from oedcore.dashboard import streamlit_compat

from ..conftest import ROOT

USES = {
    "guard_origin_check": (),
    "session_id": (),
    "forget_uploads": ([],),
    "disconnected_sessions": (),
    "close_session": ("a",),
    "drop_stale_callbacks": (bool,),
}


def test_no_other_module_imports_them():
    private = re.compile(r"from streamlit[ .]|import streamlit\.(?!components\.v1)")
    users = [path.name for path in (ROOT / "dashboard").rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["streamlit_compat.py"]


@pytest.mark.parametrize("use", USES)
def test_each_use_fails_softly_with_one_log_line(use, monkeypatch, caplog):
    monkeypatch.setattr(streamlit_compat, "_reported", set())
    monkeypatch.delattr(streamlit, "net_util", raising=False)
    for name in ("net_util", "runtime", "runtime.scriptrunner", "runtime.state.session_state"):
        monkeypatch.setitem(sys.modules, f"streamlit.{name}", None)
    for _ in range(2):
        assert not getattr(streamlit_compat, use)(*USES[use])
    assert ["not as oedcore expects" in line for line in caplog.messages] == [True]

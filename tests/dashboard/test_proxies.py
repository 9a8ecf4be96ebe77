import io
import os
import socket
import sys
from urllib.parse import urlsplit

import pandas as pd
import pytest
from oedcore.dashboard import streamlit_compat
from oedcore.dashboard.server import proxies

import oedcore

from .. import ensembles
from ..browser import dashboard
from ..proxy import proxied
from .conftest import positions

PREFIX = "/user/ada@lab/proxy/8501/"
SEALED = """
import sys

def seal(event, arguments):
    if event == "socket.connect" or event == "socket.getaddrinfo" and arguments[0] not in ("localhost", "127.0.0.1"):
        print("Traceback: the server tried to reach", arguments, flush=True)
        raise OSError("sealed")

sys.addaudithook(seal)
from oedcore.cli import main
main()
"""
"""The command, unable to open a connection. An attempt is stopped before it leaves, and fails the test."""


def handshake(address, origin):
    """The status with which our own server answers a websocket request that has this Origin header."""
    parts = urlsplit(address)
    head = [f"GET {parts.path}_stcore/stream HTTP/1.1", f"Host: {parts.netloc}", f"Origin: {origin}"]
    head += ["Upgrade: websocket", "Connection: Upgrade", "Sec-WebSocket-Version: 13"]
    with socket.create_connection(("localhost", parts.port), timeout=60) as connection:
        connection.sendall("\r\n".join([*head, f"Sec-WebSocket-Key: {'A' * 22}==", "", ""]).encode())
        with connection.makefile("rb") as answer:
            return int(answer.readline().split()[1])


def test_a_foreign_origin_is_refused_with_no_look_up(monkeypatch):
    from streamlit import net_util
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    asked = []
    for name in ("get_internal_ip", "get_external_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: asked.append(name))
    assert not is_url_from_allowed_origins("https://elsewhere.example")
    assert len(asked) == 2  # as Streamlit comes
    streamlit_compat.guard_origin_check()
    assert not is_url_from_allowed_origins("https://elsewhere.example")
    assert len(asked) == 2


@pytest.mark.parametrize("strip", [False, True], ids=["keeps the prefix", "strips the prefix"])
def test_map_upload_download_and_link_work_through_a_proxy(strip, visit, small, small_file, tmp_path):
    other = ensembles.write(ensembles.clean(seed=4), tmp_path / "other.nc")
    arguments = [small_file, "--allow-origin", "http://hub.localhost", "--base-path", "/" if strip else PREFIX]
    options = {"program": (sys.executable, "-c", SEALED), "base": "" if strip else PREFIX[1:]}
    with dashboard(*arguments, **options) as (direct, _), proxied(direct, PREFIX, strip=strip) as (address, strays):
        visitor = visit(address + "?k=4")
        assert visitor.sites() == positions(oedcore.select(small, 4))

        link = visitor.go("Export").page.locator("code", has_text="http://").first.inner_text()
        assert link == address + "?k=4"
        assert visit(link).sites() == positions(oedcore.select(small, 4))

        expected = positions(oedcore.select(oedcore.fit(oedcore.open_ensemble(other)), 4))
        assert visitor.go("Data and model").upload("ensemble", other).go("Place").sites() == expected
        sites = pd.read_csv(io.BytesIO(visitor.go("Export").download("Sites (CSV)")))
        assert sites[["lat", "lon"]].to_numpy().tolist() == expected

        visitor.page.reload()  # on a page below the first, whose address the browser must take apart again
        visitor.settle().sees("This link opens the same view")
        assert [path for path in strays if path != "/favicon.ico"] == []
        assert handshake(address, "http://hub.localhost:8000") == 101
        for foreign in ("https://elsewhere.example", "http://hub.localhost.elsewhere.example", "null"):
            assert handshake(address, foreign) == 403


@pytest.mark.slow
def test_streamlit_s_own_variables_are_honoured_but_cannot_end_the_check(small_file, tmp_path, capsys):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text("[server]\nenableCORS = false\n")
    variables = {
        "STREAMLIT_SERVER_BASE_URL_PATH": "/lab/",
        "STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS": "a.example b.example",
    }
    env = os.environ | variables | {"HOME": str(tmp_path)}
    with dashboard(small_file, program=(sys.executable, "-c", SEALED), base="lab/", env=env) as (address, _):
        assert [handshake(address, f"https://{host}.example") for host in "abc"] == [101, 101, 403]
    log = capsys.readouterr().err
    assert f"oedcore is at {address} " in log
    assert "name it with --allow-origin" in log


def test_paths_and_origins_are_taken_as_people_write_them():
    proxy = proxies.Proxy.parse("/user/ada%40lab/", ["HTTPS://Hub.Example.org:8443/user/", "bücher.example,[::1]:80"])
    assert proxy.base_path == "user/ada@lab"
    assert proxy.origins == ("https://hub.example.org", "https://xn--bcher-kva.example", "https://[::1]")


@pytest.mark.parametrize(
    "words",
    [
        *(["--base-path", path] for path in ("https://hub.example/lab", "/a/../b", "/a?b", "/{a}", "/a b", "/a//b")),
        *(["--allow-origin", origin] for origin in ("*", "*.example.org", "https://", "ftp://a.example", "a:b")),
    ],
)
def test_others_are_refused(words, cli):
    assert f"{words[0]} {words[1]!r}" in cli.refusal("dashboard", *words)

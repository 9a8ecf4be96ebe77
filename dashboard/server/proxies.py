"""Serving from behind a proxy, with Streamlit's check of the page's origin left on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote, urlsplit

from oedcore.errors import InputError

SEGMENT = re.compile(r"(?!\.+$)[\w.~@+=,:!-]+")
HOST_NAME = re.compile(r"[a-z0-9_.:-]+")


@dataclass(frozen=True)
class Proxy:
    base_path: str | None = None
    origins: tuple[str, ...] = ()

    @classmethod
    def parse(cls, base_path: str | None, origins: Sequence[str]) -> "Proxy":
        listed = (origin for given in origins for origin in given.replace(",", " ").split())
        return cls(None if base_path is None else _path(base_path), tuple(map(_origin, listed)))

    def options(self) -> dict[str, Any]:
        """Streamlit's options. One that is None or empty is left to the user's config.toml."""
        return {
            "server.baseUrlPath": self.base_path,
            "server.corsAllowedOrigins": self.origins,
            "server.enableCORS": True,
            "server.enableXsrfProtection": True,
        }


def _path(given: str) -> str:
    path = given.strip().strip("/")
    if path and not all(SEGMENT.fullmatch(segment) for segment in unquote(path).split("/")):
        raise InputError(
            f"--base-path {given!r} is not a plain path. Give what follows the host, such as /tools/oedcore."
        )
    return unquote(path)


def _origin(given: str) -> str:
    """As a browser sends it: in lower case, in ASCII and with no path."""
    try:
        parts = urlsplit(given if "://" in given else f"https://{given}")
        host = (parts.hostname or "").encode("idna").decode()
        _ = parts.port  # raises unless it is a port
    except ValueError:
        host = ""
    if not HOST_NAME.fullmatch(host) or parts.scheme not in ("http", "https"):
        raise InputError(
            f"--allow-origin {given!r} does not name one host. "
            "Give the start of the address that visitors see, such as https://hub.example.org."
        )
    return f"{parts.scheme}://[{host}]" if ":" in host else f"{parts.scheme}://{host}"

"""A command as text that a shell splits back into the same words."""

import os
import re
import shlex
from collections.abc import Iterable

# PowerShell splits a bare word at a comma, and one that starts with a single hyphen at a dot or a colon.
BARE = re.compile(r"(?!-[^-]*[.:])[\w+=:./\\%-]+")
EXPANDED_BY_POWERSHELL = re.compile(r"[$`“”„]")


def join_command(words: Iterable[str], windows: bool | None = None) -> str:
    """Quote for POSIX shells, or for cmd and PowerShell alike. By default, for the system that this runs on."""
    if windows is None:
        windows = os.name == "nt"
    if windows:
        return " ".join(map(_quote_for_windows, words))
    return shlex.join(words)


def _quote_for_windows(word: str) -> str:
    if BARE.fullmatch(word):
        return word
    if EXPANDED_BY_POWERSHELL.search(word):
        # No quoting of these suits both shells. PowerShell is the one that Windows opens by default.
        return "'" + re.sub(r"['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    # A program reads backslashes before a quote in pairs, and two quotes inside quotes as one.
    paired = re.sub(r'\\+(?="|\Z)', r"\g<0>\g<0>", word)
    return '"' + paired.replace('"', '""') + '"'

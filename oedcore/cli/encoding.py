"""Printing to a console or a pipe whose encoding lacks some characters, as on Windows or in a batch job."""

import codecs
import io
import re
import sys
import unicodedata

HANDLER = "oedcore.nearest"
SIGNS = {"±": "+/-", "²": "^2", "³": "^3", "⁻": "^-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≈": "~", "°": " deg"}
SIGNS |= {"−": "-", "–": "-", "—": "-", "‘": "'", "’": "'", "“": '"', "”": '"', "µ": "u", "ß": "ss", "→": "->"}
LETTER = re.compile(r"(?:LATIN|GREEK) (CAPITAL|SMALL) (?:LETTER|LIGATURE) (?:DOTLESS |FINAL )?([A-Z]+)(?: WITH .*)?")


def tolerate_any_console() -> None:
    """The encoding stays, since whatever reads the output expects it. Only what it cannot hold is changed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=HANDLER)


def as_shown(text: str) -> str:
    """`text` as standard output will show it, for lining up columns."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, HANDLER).decode(encoding)


def _nearest(character: str) -> str:
    """Its plain form in ASCII, or else its escape, so that two names never look the same for want of a script."""
    if character in SIGNS:
        return SIGNS[character]
    if unicodedata.combining(character):
        return ""
    if letter := LETTER.fullmatch(unicodedata.name(character, "")):
        return letter[2].capitalize() if letter[1] == "CAPITAL" else letter[2].lower()
    plain = unicodedata.normalize("NFKC", character)
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_nearest, error.object[error.start : error.end])), error.end


codecs.register_error(HANDLER, _replace)

"""The words of headings and cells, and those that mean yes or no, or name a hemisphere."""

import re
import unicodedata


def words(text: str) -> list[str]:
    """Lower-case words in any script, without accents or punctuation. Digits are words of their own."""
    text = re.sub(r"['’]s\b", "", re.sub("[º˚]", "°", text))
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in text if not unicodedata.combining(c)).lower())


def letters(text: str) -> str:
    """Its letters and digits alone, so that spellings of one name compare equal."""
    return "".join(words(text))


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(words(text))


def unbracketed(heading: str) -> list[str]:
    return words(re.sub(r"[(\[（][^)\]）]*[)\]）]", " ", heading))


YES, NO = vocabulary("yes y true t ja j oui si sí sim"), vocabulary("no n false f nein nee non não")
TICKS = {"x", "✓", "✔"}


def yes_or_no(cell: str) -> bool | None:
    if re.fullmatch(r"[01]([.,]0*)?", cell):
        return cell[0] == "1"
    word = " ".join(words(cell))
    if word in YES or cell.lower() in TICKS:
        return True
    return False if word in NO else None


EITHER = "O"
"""East in German and Dutch; west in French, Spanish, Portuguese and Italian."""
SIDES = {
    "N": vocabulary("n north northern nord norte noord norr nördl nördlich nördliche noorderbreedte 北 北纬 北緯"),
    "S": vocabulary("s south southern sud sur sul syd sør zuid südl südlich südliche zuiderbreedte 南 南纬 南緯"),
    "E": vocabulary("e east eastern est este leste ost oost øst östl östlich östliche oosterlengte 东 東 东经 東経"),
    "W": vocabulary("w west western ouest oeste ovest vest väst westl westlich westliche westerlengte 西 西经 西経"),
    EITHER: vocabulary("o"),
}
INITIALS = {
    "N": vocabulary("nb с сш"),
    "S": vocabulary("z zb ю юш"),
    "E": vocabulary("l ø ol в вд"),
    "W": vocabulary("v wl з зд"),
}
"""Dutch, Portuguese, Nordic and Russian. In a heading they count only in brackets or after a degree sign."""
SIDE_OF_WORD = {word: side for side, names in SIDES.items() for word in names}
SIDE_OF_INITIAL = {word: side for side, names in INITIALS.items() for word in names}
DEGREES = vocabulary("deg degs degree degrees dec decimal dd dms grad grados graus gradi degrés graden dezimalgrad")
PLURALS = vocabulary("degs degrees lats lons longs")
JOINED = re.compile(r"(?:deg(?:rees?)?|lat|lon|long|o)([nsew]|north|south|east|west)")
NO_SIDE = re.compile(
    r"""(?<![a-z])(?:m+|min\w*|['′])[\W_]*s+(?:\.s+)?(?![a-z])  # s for seconds
    | \b[a-z](?:\.[a-z]){2,} | \bU\.S\b | \b[a-z]\d\d  # W.G.S., W84
    | \(s\) (?-i:(?<=[a-z]\(s\))) | \bw/\s""",
    re.IGNORECASE | re.VERBOSE,
)


def side_of(text: str) -> str | None:
    """N, S, E, W or O, if the text is a hemisphere's name or initial and nothing else."""
    if text.strip().lower() == "ö":
        return "E"
    word = "".join(words(text))
    return SIDE_OF_WORD.get(word) or SIDE_OF_INITIAL.get(word)


def sides_in(heading: str) -> list[str]:
    """The hemispheres that a heading or a unit mentions, in order."""
    text = re.sub(r"\b([сювз])\.\s*([шд])\b", r"(\1\2)", NO_SIDE.sub(" ", heading))
    text = re.sub(r"\bö\b", "E", text, flags=re.IGNORECASE)
    set_apart = set(words(" ".join(re.findall(r"[(\[°º].*", text))))
    found = []
    for word in words(text):
        if word not in PLURALS and (joined := JOINED.fullmatch(word)):
            word = joined[1]
        if word in SIDE_OF_WORD:
            found.append(SIDE_OF_WORD[word])
        elif word in SIDE_OF_INITIAL and word in set_apart:
            found.append(SIDE_OF_INITIAL[word])
    return found

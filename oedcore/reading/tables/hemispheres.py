"""Hemispheres that are given apart from the numbers: in a heading, a unit or a column of their own."""

import re

from ...errors import InputError
from .place_columns import LATITUDE, LONGITUDE, Axis, qualifiers
from .reader import Table, is_missing
from .vocabulary import EITHER, side_of, sides_in, unbracketed, vocabulary, words

FULL_NAME = {"N": "north", "S": "south", "E": "east", "W": "west"}
HEMISPHERE = vocabulary("hemisphere hemispheres hem hemi hemis hemisferio hemisphäre emisfero halbkugel ns sn ew we eo")
DIRECTION = vocabulary("dir direction dirección richtung ref cardinal card compass sign")
OTHER_BEARINGS = vocabulary("aspect slope exposure facing orientation wind boom name plot")
O_IS_EAST = vocabulary("länge laenge längengrad breite breitengrad standort höhe lengte lengtegraad naam namn plats")
O_IS_WEST = vocabulary("nom nombre nome sitio sito estación estação stazione torre longitudine hemisferio pays país")
UNKNOWN = "?"
SIGN = re.compile(
    r"""(?P<positive>\+(?!/?-?\d) | >\s*0 | \b(?:pos|positive?|plus)\b)
    | (?P<negative><\s*0 | \b(?:neg|negative?|minus)\b
        | (?<!\w)[-−](?=[a-z]) | (?<=[(\[,/=])\s*[-−](?!\d)  # not a number's sign, or a dash between words
        | [-−](?=[\s'"]*(?:[),/\]=]|$|(?:for|if|is|means)\b)))""",
    re.IGNORECASE | re.VERBOSE,
)


def heading_side(heading: str, other_heading: str, axis: Axis) -> tuple[str, bool]:
    """The hemisphere of a column's positive numbers, or "", and whether the heading spells out a sign convention."""
    sides = [side for side in sides_in(heading) if side in axis.sides]
    if EITHER in sides_in(other_heading) or len(sides) > 1:  # "(o)" stands for a degree sign
        sides = [side for side in sides if side != EITHER or re.search(r"/\s*O|O\s*/", heading)]
    signs = [match.lastgroup for match in SIGN.finditer(heading.replace("_", " "))]
    if sides and signs and len(signs) != len(sides):
        return "", False
    if sides and signs:
        if signs[0] == "positive":
            return sides[0], True
        return (axis.negative if sides[0] == axis.positive else axis.positive), True
    return (sides[0] if len(set(sides)) == 1 else ""), False


def side_column(table: Table, axis: Axis, columns: dict[Axis, list[int]], signed: bool, notes: list[str]) -> int | None:
    """The column that gives each row's hemisphere. One that is not plainly named never overrules signed numbers."""
    prefix = {*qualifiers(table.columns[columns[axis][0]]), "gps", "of", "or"}
    beside = columns[axis][-1] + 1
    others = _other_columns(table, axis, columns)
    for index in others:
        heading = table.columns[index]
        name = {word for word in unbracketed(heading) if not word.isdigit()} - prefix
        usual = name <= {*axis.words, *HEMISPHERE, *DIRECTION, *filter(side_of, name)}
        plainly = bool(name & (axis.words | HEMISPHERE)) or len(set(sides_in(heading)) & axis.sides) > 1
        if usual and plainly and set(column_sides(table, index, axis)) & axis.sides:
            return index
        likely = plainly or (usual and (bool(name & DIRECTION) or index == beside))
        if likely and not signed and _all_sides(table, index, axis):
            return index
    possible = [index for index in others if not signed and _all_sides(table, index, axis)]
    if len(possible) == 1:
        across = _other_columns(table, _other(axis), columns)
        if any(_all_sides(table, index, _other(axis)) for index in across if index != possible[0]):
            return possible[0]  # whatever their names, a column of N and S goes with one of E and W
    doubtful = [index for index in possible if set(column_sides(table, index, axis)) - {axis.positive, ""}]
    doubtful += [index for index in others if not signed and _is_flag(table.columns[index], axis)]
    if doubtful:
        notes.append(
            f"{table.name}: the column {table.columns[doubtful[0]]!r} was not taken as the hemisphere of the "
            f"{axis.name}. If it is, name it hemisphere and write {axis.positive} or {axis.negative} in it."
        )
    return None


def _other_columns(table: Table, axis: Axis, columns: dict[Axis, list[int]]) -> list[int]:
    """Those that could hold this axis's hemisphere, the nearest first."""
    taken = {column for group in columns.values() for column in group}
    foreign = (_other(axis).words | OTHER_BEARINGS) - set(qualifiers(table.columns[columns[axis][0]]))
    free = [i for i, heading in enumerate(table.columns) if i not in taken and foreign.isdisjoint(words(heading))]
    return sorted(free, key=lambda index: abs(index - columns[axis][-1] - 0.6))


def _is_flag(heading: str, axis: Axis) -> bool:
    return [word for word in words(heading) if word != "is"] == [FULL_NAME[axis.negative]]


def column_sides(table: Table, column: int, axis: Axis) -> list[str]:
    """Each row's hemisphere on this axis: "" if the cell is empty, and UNKNOWN if it names none."""
    signs = {}
    if "sign" in words(table.columns[column]):
        signs = dict.fromkeys(("-", "-1"), axis.negative) | dict.fromkeys(("+", "+1", "1"), axis.positive)
    read = {cell: signs.get(cell) or _cell_side(cell, axis) for cell in set(table.text(column))}
    return [read[cell] for cell in table.text(column)]


def _cell_side(cell: str, axis: Axis) -> str:
    if is_missing(cell):
        return ""
    if quadrant := re.fullmatch(r"(n|s|north|south)\W*([ewo]|east|west)", cell.lower()):
        cell = quadrant[1 if axis is LATITUDE else 2]
    side = side_of(re.sub(r"^deg(rees?)?", "", cell, flags=re.IGNORECASE))
    return side if side is not None and side in axis.sides else UNKNOWN


def _all_sides(table: Table, column: int, axis: Axis) -> bool:
    if _cell_side(table.rows[0].cells[column], axis) == UNKNOWN:
        return False  # spares a long table's other columns
    found = set(column_sides(table, column, axis)) - {""}
    return bool(found) and UNKNOWN not in found


def _other(axis: Axis) -> Axis:
    return LONGITUDE if axis is LATITUDE else LATITUDE


def meaning_of_o(table: Table, sides: set[str], notes: list[str]) -> str:
    """Whether the letter O means "E" or "W": the opposite of the table's other letter, or else by its language."""
    language = {word for heading in table.columns for word in words(heading)}
    if len(sides & {"E", "W"}) == 1:
        side, reason = ("E" if "W" in sides else "W"), "the table has another letter for the opposite"
    elif language & O_IS_EAST and not language & O_IS_WEST:
        side, reason = "E", "the headings' language suggests"
    elif language & {*O_IS_WEST, "longitud"} and not language & O_IS_EAST:
        side, reason = "W", "the headings' language suggests"
    else:
        raise InputError(
            f"{table.name} marks longitudes with O, which is east (Ost) in some languages and west (Ouest, Oeste) "
            "in others. Write E or W."
        )
    notes.append(f"{table.name}: O was read as {FULL_NAME[side]}, as {reason}. If that is wrong, write E or W.")
    return side


def remark_on_side(table: Table, axis: Axis) -> str | None:
    """A title or footnote that seems to say that the unsigned numbers are south or west."""
    for remark in table.remarks:
        about_positions = "°" in remark or not {*axis.words, "degrees", "coordinates"}.isdisjoint(words(remark))
        if about_positions and heading_side(remark, "", axis)[0] == axis.negative:
            return remark
    return None

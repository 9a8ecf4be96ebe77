"""Which files hold the same members, when output is split over time.

Files that start at the same time are of different members. So the member is named by whatever part of the path tells
those files apart and takes the fewest values. A date or a job's number takes more values, and so drops out.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from .survey import OutputFile

Keys = list[str | None]
"""A part of each name, or None for a name without that part."""


def member_keys(entries: Sequence[OutputFile], starts: Sequence[int], unread: Sequence[str]) -> tuple[Keys, bool]:
    """A key for each entry and then each unread file, equal within a member; and whether keys come from the names."""
    names = [*(entry.name for entry in entries), *unread]

    def cost(keys: Sequence[Hashable]) -> int:
        clashes = len(entries) - len(set(zip(keys, starts, strict=False)))
        return len(set(keys[: len(entries)])) + 2 * clashes

    usable = (keys for keys in _parts(names, starts) if None not in keys[: len(entries)])
    best = min(usable, key=lambda keys: (cost(keys), len(keys[0] or "")))
    contents = [_content_key(entry) for entry in entries]
    if cost(contents) < cost(best):
        return [*contents, *(None for _ in unread)], False
    return best, True


def _content_key(entry: OutputFile) -> str:
    """A file's own ids, or else its parameters."""
    if entry.parameters.ids:
        return " ".join(sorted(entry.parameters.ids))
    return " ".join(values.tobytes().hex() for values in entry.parameters.columns.values())


def _parts(names: list[str], starts: Sequence[int]) -> Iterator[Keys]:
    yield [""] * len(names)
    yield list(names)
    yield [name.rpartition("/")[0] for name in names]
    yield _without_period_words(names, starts)
    for texts in (names, [name.rpartition("/")[2] for name in names]) if any("/" in n for n in names) else (names,):
        for pattern in (r"[^/]+", r"[^/._]+", r"[^/._-]+", r"[0-9]+|[^\W\d_]+"):
            spans = [[match.span() for match in re.finditer(pattern, text)] for text in texts]
            for position in range(max(map(len, spans))):
                for index in (position, -1 - position):
                    cuts = [each[index] if position < len(each) else None for each in spans]
                    pairs = list(zip(texts, cuts, strict=True))
                    yield [text[cut[0] : cut[1]] if cut else None for text, cut in pairs]
                    if pattern == r"[^/._-]+":
                        yield [text[: cut[1]] if cut else None for text, cut in pairs]
                        yield [text[cut[0] :] if cut else None for text, cut in pairs]


def _without_period_words(names: list[str], starts: Sequence[int]) -> Keys:
    """Each name less the words that all files of its period share, such as the date and the experiment."""
    words = [re.findall(r"[^/._-]+", name) for name in names[: len(starts)]]
    periods = defaultdict(list)
    for each, start in zip(words, starts, strict=True):
        periods[start].append(each)
    shared = {start: set(group[0]).intersection(*group) for start, group in periods.items()}
    keys = ["_".join(w for w in each if w not in shared[start]) for each, start in zip(words, starts, strict=True)]
    return [*(key or None for key in keys), *(None for _ in names[len(starts) :])]

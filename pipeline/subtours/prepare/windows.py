"""Sets of time windows, which are in order and lie apart."""

from collections.abc import Iterable

from subtours.model.job import Window

Windows = tuple[Window, ...]


def united(windows: Iterable[Window]) -> Windows:
    apart: list[Window] = []
    for opens, closes in sorted(windows):
        if apart and opens <= apart[-1][1] + 1:
            apart[-1] = apart[-1][0], max(apart[-1][1], closes)
        else:
            apart.append((opens, closes))
    return tuple(apart)


def shared(one: Windows, other: Windows) -> Windows:
    pairs = ((max(own[0], its[0]), min(own[1], its[1])) for own in one for its in other)
    return tuple((opens, closes) for opens, closes in pairs if opens <= closes)


def longest(windows: Windows, most: int) -> Windows:
    return tuple(sorted(sorted(windows, key=lambda window: window[0] - window[1])[:most]))


def length(windows: Windows) -> int:
    """In seconds, and -1 for none at all."""
    return sum(closes - opens for opens, closes in windows) if windows else -1

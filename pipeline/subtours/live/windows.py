"""The window that a customer is shown. It follows the forecast, but not each small change of it."""

from subtours.units import MINUTE

Window = tuple[int, int]

# Wide windows end on multiples of this, and no end moves by less.
_COARSE = 5 * MINUTE
_WIDE = 30 * MINUTE
_FINE = 2 * MINUTE
_NARROWEST = 6 * MINUTE


def steady_window(
    previous: Window | None, earliest: int, latest: int, agreed: int | None = None
) -> Window:
    """In seconds of the day. An end stays where it is until the forecast is well away from it.

    An end moves outwards only when the window would no longer be true, so as a rule it narrows.
    It never opens before the time that is `agreed` with the customer.
    """
    earliest -= max(_NARROWEST - (latest - earliest), 0) // 2
    earliest = max(earliest, agreed or earliest)
    latest = max(latest, earliest + _NARROWEST)
    is_wide = latest - earliest >= _WIDE
    unit, step = (_COARSE, _COARSE) if is_wide else (MINUTE, _FINE)
    opens, closes = earliest // unit * unit, -(-latest // unit) * unit
    opens = max(opens, agreed or opens)
    if previous is None or previous[0] < (agreed or previous[0]):
        return opens, closes
    tolerance = max(MINUTE, (latest - earliest) // 10)
    if earliest < previous[0] - tolerance or latest > previous[1] + tolerance:
        return opens, closes
    return (
        opens if opens >= previous[0] + step else previous[0],
        closes if closes <= previous[1] - step else previous[1],
    )

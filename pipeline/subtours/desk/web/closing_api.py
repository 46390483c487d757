"""The JSON routes that close a day, and carry its rows over to the next."""

from subtours.config.table import Table
from subtours.desk.desk import Desk
from subtours.desk.live.closing import answer_offer, describe_closing, describe_offer, write_closing
from subtours.desk.web.api import Nothing
from subtours.desk.web.endpoints import Endpoint, changing, immediate, reading


class Totals(Table):
    by: str = ""


class CarryRequest(Table):
    ids: tuple[str, ...]
    take: bool = True


def closing_endpoints(desk: Desk) -> dict[str, Endpoint]:
    return {
        "GET closing": immediate(desk, Totals, lambda day, own: describe_closing(day, own.by)),
        "POST closing": immediate(desk, Totals, lambda day, own: write_closing(day, own.by)),
        "GET carry": reading(desk, Nothing, lambda day, _: describe_offer(day)),
        "POST carry": changing(
            desk, CarryRequest, lambda day, own: answer_offer(day, own.ids, take=own.take)
        ),
    }

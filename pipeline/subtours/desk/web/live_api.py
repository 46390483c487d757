"""The JSON routes for the live day and new orders, without a revision. See `docs/desk-api.md`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

from pydantic import Field, RootModel
from starlette.responses import FileResponse, HTMLResponse, Response

from subtours.config.table import Table, Whole
from subtours.desk.addresses import EndName
from subtours.desk.desk import DeskDay
from subtours.desk.edits import EditRequest
from subtours.desk.live import links
from subtours.desk.live.live_desk import LiveDesk
from subtours.desk.live.plan_data import describe_plan
from subtours.desk.orders import describe_order
from subtours.desk.web.api import Nothing
from subtours.desk.web.endpoints import Content, Endpoint, immediate, reading
from subtours.errors import InputError
from subtours.live.labels import make_labels
from subtours.live.links import Links
from subtours.live.published import require_published
from subtours.live.store import DayStore


class LiveQuery(Table):
    since: str = ""
    step: str = ""


class ProposalChoice(Table):
    id: str


class Dismissal(Table):
    id: str | None = None


class Person(Table):
    vehicle: str = ""
    id: str = ""
    end: EndName = "delivery"


class Order(RootModel[dict[str, Any]]):
    pass


class OrderChoice(Table):
    id: str


class VehicleChoice(Table):
    vehicle: str = ""
    of: str = ""


class ProofChoice(Table):
    report: str = Field(max_length=200)
    kind: Literal["photo", "signature"]


class LabelRequest(Table):
    format: str | None = None
    only: Literal["parcels", "bags"] | None = None
    changed: bool = False
    skip: Whole = 0


def live_endpoints(
    live: LiveDesk, rehearsal: Callable[[], Content] | None = None
) -> Mapping[str, Endpoint]:
    """`rehearsal` describes the one that this desk belongs to, if there is one."""
    desk = live.desk

    def state(day: DeskDay, asked: LiveQuery) -> Content:
        return live.describe(day, asked.since, asked.step) | {
            "rehearsal": rehearsal and rehearsal()
        }

    def switch(day: DeskDay, _: Nothing, *, on: bool) -> Content:
        if rehearsal:
            raise InputError("A rehearsal runs its own server, until the rehearsal ends.")
        config = day.file().config
        (live.server.start if on else live.server.stop)()
        return {"server": live.server.describe(config)}

    def propose(day: DeskDay, _: Nothing) -> None:
        if not day.clock(day.file()).has_begun:
            raise InputError("The day has not begun, so change its plan in step 5 instead.")
        live.proposals(day).request()

    def proof(day: DeskDay, asked: ProofChoice) -> Response:
        store = DayStore.of(desk.path, day.file().config.day.date)
        if not (path := store.proofs(asked.report).get(asked.kind)):
            raise InputError(f"That report has no {asked.kind}, or it has been deleted.")
        return FileResponse(path)

    def revoke(day: DeskDay, person: Person) -> Content:
        published, now = require_published(day.file().config), desk.clock()
        if bool(person.vehicle) == bool(person.id):
            raise InputError("Give either a driver's vehicle or a customer's id.")
        if person.vehicle:
            Links.of(desk.path).revoke_driver(published, person.vehicle, now)
        else:
            is_sender = person.end == "pickup"
            Links.of(desk.path).revoke_customer(published, person.id, now, is_sender=is_sender)
        return all_links(day)

    def all_links(day: DeskDay, _: Nothing | None = None) -> Content:
        return links.describe_links(live.links(day), day.file().config)

    def code(day: DeskDay, asked: VehicleChoice) -> Response:
        svg = links.driver_code(live.links(day), asked.vehicle)
        return Response(svg, media_type="image/svg+xml")

    def cards(day: DeskDay, asked: VehicleChoice) -> Response:
        return HTMLResponse(links.driver_cards(live.links(day), asked.vehicle, day.file().config))

    def customers(day: DeskDay, _: Nothing) -> Response:
        table = links.customers_csv(live.links(day), day.file().config)
        return Response(table, media_type="text/csv")

    def labels(day: DeskDay, asked: LabelRequest) -> Content:
        live.labels = page = make_labels(day.file().config, **asked.model_dump())
        page.remember()
        counts = {"parcels": page.parcels, "bags": page.bags}
        return {"page": "live/labels.html", "notes": page.notes, **counts}

    def labels_page(day: DeskDay, _: Nothing) -> Response:
        if live.labels is None:
            raise InputError("No labels have been made yet. Ask for them first.")
        return HTMLResponse(live.labels.html)

    route = partial(immediate, desk)
    return {
        "POST orders": route(Order, lambda day, order: live.take_order(day, order.root)),
        "GET orders": reading(desk, OrderChoice, lambda day, own: describe_order(day, own.id)),
        "GET live": route(LiveQuery, state),
        "GET live/plan": route(
            Nothing, lambda day, _: describe_plan(require_published(day.file().config))
        ),
        "GET live/proof": route(ProofChoice, proof),
        "POST live/start": route(Nothing, partial(switch, on=True)),
        "POST live/stop": route(Nothing, partial(switch, on=False)),
        "POST live/reports": route(EditRequest, live.report),
        "POST live/proposal": route(Nothing, propose),
        "POST live/proposal/publish": route(
            ProposalChoice, lambda day, asked: live.proposals(day).publish(asked.id)
        ),
        "POST live/proposal/dismiss": route(
            Dismissal, lambda day, asked: live.proposals(day).dismiss(asked.id)
        ),
        "GET live/links": route(Nothing, all_links),
        "POST live/links/revoke": route(Person, revoke),
        "GET live/links/qr.svg": route(VehicleChoice, code),
        "GET live/links/drivers.html": route(VehicleChoice, cards),
        "GET live/links/customers.csv": route(Nothing, customers),
        "POST live/labels": route(LabelRequest, labels),
        "GET live/labels.html": route(Nothing, labels_page),
    }

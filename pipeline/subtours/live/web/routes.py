"""The routes under a driver's and a customer's link."""

import asyncio
import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import orjson
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from subtours import limits
from subtours.geometry import Point
from subtours.live.days import Days
from subtours.live.links import Link
from subtours.live.served_day import ServedDay
from subtours.live.store import MEDIA_TYPES, PROOF_KINDS, ProofKind, image_suffix
from subtours.live.taps import Batch, Position, Tap, plain_text
from subtours.live.web.customer_answers import status_answer
from subtours.live.web.driver_answers import route_answer
from subtours.live.web.guard import checked, read_json
from subtours.replan.events import Channel, Event
from subtours.web import RefusalError, json_response, read_body

VERSION = 1
DRIVER_POLL_SECONDS = 1.5
CUSTOMER_POLL_SECONDS = 15


def _context(request: Request) -> tuple[Days, Link]:
    return request.state.days, request.state.link


async def _route(request: Request) -> Response:
    days, link = _context(request)
    day = await _readable_day(days, link)
    day.hear(link.person, now := days.clock.now())
    about = _about(days, day, DRIVER_POLL_SECONDS)
    return _unless_unchanged(request, about | route_answer(day, link, now))


async def _status(request: Request) -> Response:
    days, link = _context(request)
    day = await _readable_day(days, link)
    about = _about(days, day, CUSTOMER_POLL_SECONDS)
    return _unless_unchanged(request, about | status_answer(day, link))


def _about(days: Days, day: ServedDay, poll: float) -> dict[str, object]:
    return {
        "version": VERSION,
        "date": day.date,
        "time_zone": day.zone.key,
        "poll": poll,
        "is_rehearsal": days.is_rehearsal,
    }


async def _readable_day(days: Days, link: Link) -> ServedDay:
    """A plan that cannot be read must not be shown as a day without a plan."""
    if (day := await days.day_of(link)).fault and not day.state:
        raise RefusalError(503, "unavailable", "The server cannot read the plan. Try again.")
    # A rehearsed day must come out the same, however fast the machine is.
    if not days.is_rehearsal:
        await day.catch_up(days.clock.now())
    return day


def _unless_unchanged(request: Request, content: object) -> Response:
    body = orjson.dumps(content)
    digest = hashlib.sha256(body).hexdigest()[:24]
    headers = {"etag": f'"{digest}"'}
    # A proxy that compresses the answer may add to its tag.
    if digest in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type="application/json")


async def _events(request: Request) -> Response:
    """Stores the good events of a batch, whatever is wrong with the others."""
    days, link = _context(request)
    now = days.clock.now()
    batch = await read_json(request, Batch)
    if len(batch.events) > limits.EVENTS_IN_REQUEST:
        message = f"A request may have {limits.EVENTS_IN_REQUEST} events. Send them in parts."
        raise RefusalError(413, "too_large", message)
    accepted: dict[ServedDay, dict[int, Event]] = defaultdict(dict)
    refusals: dict[int, RefusalError] = {}
    for at, content in enumerate(batch.events):
        try:
            day, event = await _event_of(days, link, checked(Tap, content, 422), batch.skew(now))
            _require_room(day, event, len(accepted[day]))
            accepted[day][at] = replace(event, recorded=now.isoformat(timespec="milliseconds"))
        except RefusalError as refusal:
            refusals[at] = refusal
    stored = []
    for day, events in accepted.items():
        day.hear(link.person, now)
        await day.append([*events.values()])
        for at, event in events.items():
            if _is_own(day.events.get(event.uuid, event), link):
                stored.append(event.uuid)
            else:
                refusals[at] = RefusalError(
                    422, "uuid_taken", "Another driver's event has this uuid."
                )
    refused = [
        {"index": at, "uuid": _uuid_in(batch.events[at]), **refusals[at].content()}
        for at in sorted(refusals)
    ]
    first = min(refusals.values(), key=lambda refusal: refusal.status, default=None)
    answer = {"stored": stored, "refused": refused, **(first.content() if first else {})}
    return json_response(answer, first.status if first else 200)


async def _event_of(days: Days, link: Link, tap: Tap, skew: float) -> tuple[ServedDay, Event]:
    try:
        moment = tap.corrected(skew)
    except ValueError as error:
        raise RefusalError(422, "malformed", f"{error}.") from None
    candidates = await days.days_of(link, tap.date, moment)
    # A repeated event goes where it went before.
    candidates.sort(key=lambda day: tap.uuid not in day.events)
    if not candidates and not tap.date:
        # The phone's clock is days off, so the tap is for the route that it shows.
        candidates = [await days.day_of(link)]
    for day in candidates:
        steps = day.assignments.get(link.person)
        if steps is not None and (tap.status == "read" or tap.step in steps):
            labels = _labels(day, tap, steps.get(tap.step, ()))
            event = tap.event(link.name, labels, moment, day.date, day.zone)
            return day, event if labels else replace(event, parcels=_parcels(day, tap))
        # It is another's step that day, even if this driver had one with its id the day before.
        if day.has_step(tap.step):
            break
    raise RefusalError(403, "not_your_step", "This step has never been on your route that day.")


def _labels(day: ServedDay, tap: Tap, known: Sequence[str]) -> Sequence[str]:
    """The rows of a tap. `known` has all that its step has had on this driver's route."""
    index = day.state.plan.index if day.state else None
    if not (known and tap.rows):
        present = index.labels.get(tap.step, ()) if index else ()
        return [label for label in present if label in known] or known
    # A route's `rows` are ids, which differ from the labels if several rows share one.
    ids = {label: index.rows[label].row.id for label in known if index and label in index.rows}
    named = set(tap.rows)
    if not named <= {*known, *ids.values()}:
        raise RefusalError(
            403, "not_your_step", "rows: one of these rows has never been part of this step."
        )
    by_id = named.difference(known)
    return [label for label in known if label in named or ids.get(label) in by_id]


def _parcels(day: ServedDay, tap: Tap) -> tuple[str, ...]:
    """Only labels that the day has used are stored."""
    used = day.state.plan.day.used_labels if day.state and tap.status == "done" else ()
    return tuple(label for label in dict.fromkeys(tap.parcels) if label in used)


def _require_room(day: ServedDay, event: Event, waiting: int) -> None:
    count = len(day.uuids.get(event.vehicle, ())) + waiting
    if count >= limits.EVENTS_IN_DAY and event.uuid not in day.events:
        message = f"A driver may send {limits.EVENTS_IN_DAY:,} events a day. Call the office."
        raise RefusalError(422, "too_many_events", message)


def _is_own(event: Event, link: Link) -> bool:
    return (event.channel, event.vehicle) == (Channel.PHONE, link.name)


def _uuid_in(content: object) -> object:
    uuid = content.get("uuid") if isinstance(content, dict) else None
    return plain_text(uuid[:100]) if isinstance(uuid, str) else None


async def _proof(request: Request) -> Response:
    days, link = _context(request)
    uuid = request.path_params["uuid"]
    kind = next((each for each in PROOF_KINDS if each == request.path_params["kind"]), None)
    if kind is None:
        raise RefusalError(404, "no_such_route", 'A proof is a "photo" or a "signature".')
    content = await read_body(request, limits.PROOF_BYTES) if request.method == "PUT" else None
    try:
        stated = request.query_params.get("date")
        date = dt.date.fromisoformat(stated) if stated else None
    except ValueError:
        raise RefusalError(400, "malformed", "date: write it like 2026-03-31.") from None
    for day in await days.days_of(link, date):
        if uuid in day.events and _is_own(day.events[uuid], link):
            if content is None:
                return await asyncio.to_thread(_stored_proof, day, uuid, kind)
            return await asyncio.to_thread(_store_proof, day, link, uuid, kind, content)
    raise RefusalError(
        409, "unknown_event", "You have sent no event with this uuid. Send it first."
    )


def _store_proof(
    day: ServedDay, link: Link, uuid: str, kind: ProofKind, content: bytes
) -> Response:
    if not (suffix := image_suffix(content)):
        raise RefusalError(415, "not_an_image", "Send a JPEG, PNG or WebP file as the whole body.")
    if day.store.proof_bytes([*day.uuids[link.name]]) + len(content) > limits.PROOF_BYTES_IN_DAY:
        most = limits.PROOF_BYTES_IN_DAY // limits.MEGABYTE
        raise RefusalError(413, "too_large", f"A driver may send {most} MB of proofs a day.")
    day.store.save_proof(uuid, kind, suffix, content)
    return json_response({"stored": [uuid]})


def _stored_proof(day: ServedDay, uuid: str, kind: ProofKind) -> Response:
    if not (path := day.store.proofs(uuid).get(kind)):
        raise RefusalError(404, "no_proof", f"This event has no {kind}.")
    headers = {"content-security-policy": "default-src 'none'; sandbox"}
    return Response(path.read_bytes(), headers=headers, media_type=MEDIA_TYPES[path.suffix])


async def _position(request: Request) -> Response:
    days, link = _context(request)
    sent, now = await read_json(request, Position), days.clock.now()
    day = await days.day_of(link)
    if sent.share and sent.lat is not None and sent.lon is not None:
        day.locate(link.person, Point(sent.lat, sent.lon), now)
    else:
        for each in {day, *await days.days_of(link, None)}:
            if (phone := each.phones.get(link.person)) and phone.position:
                each.locate(link.person, None, now if each is day else phone.last_heard)
    return json_response({"share": sent.share})


DRIVER_API = [
    Route("/api/v1/route", _route),
    Route("/api/v1/events", _events, methods=["POST"]),
    Route("/api/v1/proofs/{uuid}/{kind}", _proof, methods=["GET", "PUT"]),
    Route("/api/v1/position", _position, methods=["POST"]),
]
CUSTOMER_API = [Route("/api/v1/status", _status)]

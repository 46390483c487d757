"""The day as it happened: the published plan and its log, without anything that is only assumed."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from subtours.config.amendments import AmendmentConfig
from subtours.config.schema import Config
from subtours.deliveries.amended import TAKEN_OUT, amended_sheet, labels_by_key
from subtours.deliveries.rows import FOR_ANOTHER_DAY, ORDER_CANCELLED, Row, Sheet, whole_order
from subtours.errors import InputError
from subtours.formats.closed_day import (
    ClosedDay,
    ClosedHandover,
    ClosedReport,
    ClosedRow,
    Result,
    Standing,
)
from subtours.formats.saved_day_file import REPLANNING_FILE, read_replanning
from subtours.geocode.placement import Placement
from subtours.geocode.placement import Status as Placed
from subtours.live.closing.duties import Duties
from subtours.live.closing.whereabouts import whereabouts_notes, whereabouts_of
from subtours.live.customers import by_order
from subtours.live.published import Published, require_published
from subtours.live.store import DayStore
from subtours.live.taps import REASONS
from subtours.messages import counted, some
from subtours.prepare.horizon import Clock, Horizon
from subtours.replan.day_index import DayIndex
from subtours.replan.events import Event, EventKind, in_order, standing, withdrawn_uuids
from subtours.replan.names import origins_in
from subtours.replan.outcomes import NOT_PICKED_UP, Outcome, Status
from subtours.replan.progress import Tracker
from subtours.replan.promises import promises_of, with_columns, with_promises
from subtours.replan.saved_day import SavedDay, SavedHandover, SavedRow
from subtours.report.advice.reasons import LEFT_TO_CARRIER

PROOFS = "proofs"


def close_day(config_path: Path, config: Config, now: dt.datetime | None = None) -> ClosedDay:
    """Writes nothing, so it may be asked at any time."""
    published = require_published(config)
    return _Closing(published, DayStore.of(config_path, published.date)).closed(
        now or dt.datetime.now(dt.UTC)
    )


def without_personal_details(closed: ClosedDay) -> ClosedDay:
    """It keeps what the payroll, the totals and `calibrate` need: ids, times, results and loads."""

    def code(reason: str) -> str:
        return reason if reason in (*REASONS, NOT_PICKED_UP) else ""

    def cleared(each: ClosedRow) -> ClosedRow:
        return replace(
            each,
            row=_without_contact(each.row),
            placement=Placement(status=each.placement.status),
            reason=code(each.reason),
            note="",
            proofs=(),
            is_left_over=False,
            pickup=each.pickup and cleared(each.pickup),
            parts=tuple(map(cleared, each.parts)),
        )

    note = (
        "Proofs, addresses, notes and your spreadsheet's other columns were deleted "
        "(live.keep_days)."
    )
    return replace(
        closed,
        rows=tuple(map(cleared, closed.rows)),
        handovers=tuple(replace(bag, place="", note="", proofs=()) for bag in closed.handovers),
        reports=tuple(
            replace(each, reason=code(each.reason), note="", proofs=()) for each in closed.reports
        ),
        extra_columns=(),
        notes=(note,),
    )


def _without_contact(row: Row) -> Row:
    """Lists the fields to keep, so that a new field is deleted unless it is added here."""
    kept = ("number", "id", "label", "has_id", "postcode", "city", "parcels", "load", "loads")
    return Row(
        **{name: getattr(row, name) for name in (*kept, "windows", "is_pickup")},
        pickup=row.pickup and _without_contact(row.pickup),
    )


def proof_files(closed: ClosedDay, store: DayStore) -> dict[str, Path]:
    """Where the server keeps each proof, by its name in the closed day's folder."""
    return {
        name: path
        for report in closed.reports
        if report.proofs
        for name, path in _proofs(store, report.uuid, report.subject).items()
    }


def _proofs(store: DayStore, uuid: str, subject: str) -> dict[str, Path]:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", subject)[:30].strip("-") or "row"
    return {
        f"{PROOFS}/{stem}-{kind}-{path.stem[:12]}{path.suffix}": path
        for kind, path in store.proofs(uuid).items()
    }


class _Closing:
    def __init__(self, published: Published, store: DayStore) -> None:
        self.published, self.config = published, published.config
        self.day = _with_every_row(_with_released_history(published), self.config.amendment)
        logged = published.log.read()
        known = {event.uuid for event in logged}
        self.events = in_order([*(e for e in self.day.events if e.uuid not in known), *logged])
        self.index, self.promises = DayIndex(self.day), promises_of(self.day)
        self.progress = Tracker(self.index, logged).progress()
        self.keys: Mapping[int | None, str] = {own.number: own.key for own in self.day.vehicles}
        settings = self.config.day.model_copy(update={"time_zone": self.day.time_zone})
        deadline = self.day.deadline or Horizon.of(settings).deadline
        self.horizon = Horizon(settings, Clock(published.start), deadline)
        self.whereabouts = whereabouts_of(self.day, self.progress, self.config)
        # By a row's label or a step's id, and by whether it is about a shipment's pick-up.
        self.proofs: dict[tuple[str, bool], list[str]] = defaultdict(list)
        self.reports = tuple(self._reports(store))

    def closed(self, now: dt.datetime) -> ClosedDay:
        duties = Duties(self.index, self.progress, self.events, self.horizon)
        working = (
            own
            for own in self.day.vehicles
            if own.steps or own.key in self.promises.duties or duties.reports[own.number]
        )
        rows = tuple(
            ClosedRow.of_parts([*map(self._row, own)]) if own[0].row.part else self._row(own[0])
            for own in by_order(self.day.rows)
        )
        return ClosedDay(
            start=self.day.start,
            time_zone=self.day.time_zone,
            closed_at=now.replace(microsecond=0),
            rows=rows,
            duties=tuple(duties.of(own, self.promises.duties.get(own.key)) for own in working),
            handovers=tuple(self._handovers()),
            reports=self.reports,
            extra_columns=self.day.extra_columns,
            load_symbols=self.day.load_symbols,
            currency=self.config.costs.currency,
            notes=tuple(self._notes(rows, now)),
        )

    def _reports(self, store: DayStore) -> Iterator[ClosedReport]:
        withdrawn = withdrawn_uuids(self.events)
        for event in self.events:
            if event.kind in (EventKind.WITHDRAWN, EventKind.READ):
                continue
            labels, outcome = self.index.labels_of(event), self.index.outcome_of(event)
            subject = ", ".join(labels) or event.step or event.name
            proofs = tuple(_proofs(store, event.uuid, subject)) if event.step else ()
            if event.uuid not in withdrawn:
                for key in labels or [event.step]:
                    self.proofs[key, self.index.is_at_pickup(event, key)] += proofs
            yield ClosedReport(
                uuid=event.uuid,
                kind=event.kind.value,
                subject=subject,
                channel=event.channel.value,
                vehicle=self.keys.get(outcome.vehicle, event.vehicle),
                time=self.index.stated_time(outcome),
                recorded=event.recorded,
                reason=event.reason,
                note=event.note,
                is_withdrawn=event.uuid in withdrawn,
                proofs=proofs,
            )

    def _row(self, saved: SavedRow) -> ClosedRow:
        closed = self._end(saved, saved, at_pickup=False)
        pickup = self._end(saved, saved.pickup, at_pickup=True) if saved.pickup else None
        return replace(
            closed,
            vehicle=pickup.vehicle if pickup and closed.reason == NOT_PICKED_UP else closed.vehicle,
            pickup=pickup,
            whereabouts=self.whereabouts.get(saved.row.label),
        )

    def _end(self, saved: SavedRow, end: SavedRow, *, at_pickup: bool) -> ClosedRow:
        row, label = saved.row, saved.row.label
        outcome, name = self.progress.at(label, at_pickup), self.index.door_of(label, at_pickup)
        promise = (self.promises.pickups if at_pickup else self.promises.rows).get(label)
        door = self.index.steps.get(name)
        is_open = outcome.status is Status.OPEN
        time = None if outcome.is_implied else self.index.stated_time(outcome)
        status = Result.CANCELLED if is_open and saved.is_cancelled else Result(outcome.status)
        texts = row.fault, saved.placement.reason
        if is_open and any(text.startswith(FOR_ANOTHER_DAY) for text in texts):
            part = Standing.OTHER_DAY
        elif is_open and saved.placement.reason.startswith(LEFT_TO_CARRIER):
            part = Standing.CARRIER
        elif label in self.promises.added:
            part = Standing.ADDED
        else:
            part = Standing.PLANNED if promise or door or saved.failed else Standing.LEFT_OUT
        delay = lateness = None
        if time is not None:
            if promise:
                is_end = outcome.event and outcome.event.step
                delay = time - (promise.end if is_end else promise.start)
            passed = [b for a, b in self.horizon.windows(end.row) if a <= time]
            lateness = max(time - passed[-1], 0) if passed else 0
        left_out = "" if door or not is_open else row.fault or saved.placement.reason
        return ClosedRow(
            row=replace(end.row, lines=()),
            placement=end.placement,
            status=status,
            standing=part,
            vehicle=self.keys.get(outcome.vehicle) or (door[0].key if door and is_open else ""),
            planned=promise.start if promise else None,
            planned_end=promise.end if promise else None,
            planned_vehicle=self.keys.get(promise.vehicle, "") if promise else "",
            time=time,
            arrived=outcome.arrived,
            delay=delay,
            lateness=lateness,
            reason=outcome.reason or left_out,
            note=outcome.note or self._note_on(name),
            channel=outcome.event.channel.value if outcome.event else "",
            proofs=tuple(self.proofs[label, at_pickup]),
            is_left_over=status in (Result.FAILED, Result.OPEN)
            and part not in (Standing.OTHER_DAY, Standing.CARRIER)
            and not row.fault
            and not saved.placement.reason.startswith((TAKEN_OUT, ORDER_CANCELLED)),
        )

    def _note_on(self, name: str) -> str:
        return self.progress.steps[name].note if name and len(self.index.labels[name]) == 1 else ""

    def _handovers(self) -> Iterator[ClosedHandover]:
        vehicles = {own.number: own for own in self.day.vehicles}
        sides = {
            (giver, taker, given.place, row): (given.id, vehicles[taker].steps[on].id)
            for ((giver, off), (taker, on)), rows in self.day.ledger().transfers().items()
            for given in [vehicles[giver].steps[off]]
            for row in rows
        }
        for bag in self.day.handovers:
            keys = ((bag.giver, bag.taker, bag.place, row) for row in bag.rows)
            yield self._handover(bag, next(filter(None, map(sides.get, keys)), ("", "")))

    def _handover(self, bag: SavedHandover, steps: tuple[str, str]) -> ClosedHandover:
        given, taken = (self.progress.steps.get(name, Outcome()) for name in steps)
        promise = self.promises.bags.get(bag.name)
        notes = given.reason, taken.reason, given.note, taken.note
        return ClosedHandover(
            name=bag.name,
            giver=self.keys[bag.giver],
            taker=self.keys[bag.taker],
            place=self.day.place_text(bag.place),
            labels=tuple(self.day.rows[row].row.label for row in bag.rows),
            status=Result(given.status if given.status is Status.FAILED else taken.status),
            is_implied=taken.is_implied and taken.event is None,
            planned=promise.start if promise else None,
            given=given.end,
            taken=taken.end,
            giver_arrived=given.arrived,
            taker_arrived=taken.arrived,
            note=" ".join(dict.fromkeys(filter(None, notes))),
            proofs=(*self.proofs[steps[0], False], *self.proofs[steps[1], False]),
        )

    def _notes(self, rows: Sequence[ClosedRow], now: dt.datetime) -> Iterator[str]:
        waiting = sum(each.status is Result.OPEN and bool(each.vehicle) for each in rows)
        if not any(each.kind.is_for_rows for each in standing(self.events)):
            yield "No stop has been reported, so all planned rows are open."
        elif waiting:
            yield (
                f"There is no report for {counted(waiting, 'planned row')}. If a phone has not "
                "sent all of its reports yet, close the day again later."
            )
        if waiting and self.published.seconds(now) < self.published.last_end:
            end = self.published.moment(self.published.last_end)
            yield f"The day is not over: its plan runs until {end:%H:%M} on {end.date()}."
        if unread := [each.row.label for each in rows if _is_unreadable(each)]:
            yield (
                "These rows are not offered for the next day, because a cell could not be read: "
                f"{some(unread)}. Correct them in the next day's spreadsheet."
            )
        yield from whereabouts_notes(rows)
        if unmatched := [each for each in self.progress.unmatched if each.rows or each.name]:
            names = some(", ".join(self.index.labels_of(e)) or e.name for e in unmatched)
            yield (
                "Some reports are only in reports.csv, because the last plan does not have their "
                f"rows: {names}."
            )


def _is_unreadable(each: ClosedRow) -> bool:
    """Whether an open row has a cell that could not be read, and so cannot be carried over."""
    is_due = each.status is Result.OPEN and each.standing is not Standing.OTHER_DAY
    return is_due and bool(each.row.fault)


def _with_released_history(published: Published) -> SavedDay:
    """An older day.json has neither events nor first plans. Its last re-plan has kept some."""
    day, folder = published.day, published.config.out
    if day.promises or not day.has_begun or not (folder / REPLANNING_FILE).is_file():
        return day
    with suppress(InputError):
        replanning = read_replanning(folder)
        earlier, rows = replanning.earlier, [saved.row for saved in day.rows]
        if earlier.start.date() == day.start.date():
            by_number = origins_in(earlier, rows, by_label=True)
            origins = {
                at: by_number[r.number] for at, r in enumerate(rows) if r.number in by_number
            }
            day = with_promises(day, earlier.counted_from(day.start), origins)
        events: tuple[Event, ...] = day.events or replanning.events
        day = replace(day, events=events)
    return day


def _unplanned(row: Row, placement: Placement) -> SavedRow:
    pickup = SavedRow(row=row.pickup, placement=placement) if row.pickup else None
    return SavedRow(row=row, placement=placement, pickup=pickup)


def _with_every_row(day: SavedDay, amendment: AmendmentConfig) -> SavedDay:
    """Adds the rows that left the sheet during the day, and applies the latest amendments."""
    gone = Placement(status=Placed.LEFT_OUT, reason="Removed from the spreadsheet during the day.")
    removed = day.promises.removed if day.promises else ()
    rows = [
        *day.rows,
        *(replace(_unplanned(replace(row, fault=""), gone), in_sheet=False) for row in removed),
    ]
    whole = tuple(whole_order([saved.row for saved in own]) for own in by_order(rows))
    sheet, known = Sheet(rows=whole, extra_columns=day.extra_columns), {row.label for row in whole}
    orders = tuple(order for order in amendment.orders if order.id not in known)
    amended = amended_sheet(sheet, AmendmentConfig(orders=orders))
    unplanned = Placement(status=Placed.LEFT_OUT, reason="Added after the last plan was published.")
    labels = labels_by_key(amendment, sheet.rows)
    taken_out = {labels[key] for key in amendment.taken_out}

    def current(saved: SavedRow) -> SavedRow:
        row = with_columns(saved.row, day.extra_columns, amended.extra_columns)
        row = replace(row, fault=TAKEN_OUT) if row.order_label in taken_out else row
        pickup = replace(saved.pickup, row=row.pickup) if saved.pickup and row.pickup else None
        return replace(saved, row=row, pickup=pickup)

    added = (
        _unplanned(replace(row, fault=TAKEN_OUT * (row.label in taken_out)), unplanned)
        for row in amended.rows[len(whole) :]
    )
    return replace(day, rows=(*map(current, rows), *added), extra_columns=amended.extra_columns)

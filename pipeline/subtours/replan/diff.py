"""What a new plan changes for each vehicle, compared with the plan that its driver has."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, count, pairwise

from subtours.deliveries.rows import Row
from subtours.geocode.placement import Status
from subtours.geometry import metres_between
from subtours.model.custody import Holder, on_board
from subtours.model.plan import AT_DEPOT, AT_DOOR, COMES_ABOARD, Action
from subtours.prepare.horizon import spans_of
from subtours.replan.change import (
    AT_LOST_DOORS,
    AT_OWN_DOORS,
    Change,
    ChangeKind,
    Detail,
    DetailKind,
)
from subtours.replan.names import location_key
from subtours.replan.saved_day import (
    End,
    SavedDay,
    SavedHandover,
    SavedRow,
    SavedStep,
    SavedVehicle,
)
from subtours.units import MINUTE

# A driver is not told of smaller changes than these. At a hand-over, somebody would have to wait.
NOTABLE_SECONDS = 5 * MINUTE
NOTABLE_AT_HANDOVER = 2 * MINUTE
NOTABLE_METRES = 60


def find_changes(
    before: SavedDay,
    after: SavedDay,
    origins: Mapping[int, int],
    *,
    is_shown: Callable[[Row, int], bool],
    with_earlier: bool = True,
) -> list[Change]:
    """By vehicle, kind and time. `origins` has, by today's row number, its place in `before`.

    `with_earlier` adds those of `before` that still lie ahead, since a driver may not have read it.
    `is_shown` says whether a driver sees a row's cell in one of the sheet's own columns.
    """
    comparison = _Comparison(before, after, origins, is_shown)
    changes = [
        *comparison.of_vehicles(),
        *comparison.of_doors(),
        *comparison.of_loops(),
        *comparison.of_parcels(),
        *comparison.of_handovers(),
        *comparison.of_bags(),
    ]
    mentioned = {(each.vehicle, each.after) for each in changes if each.after is not None}
    changes += [
        each for each in comparison.of_steps() if (each.vehicle, each.after) not in mentioned
    ]
    by_subject = {_subject(each): each for each in changes}
    for old in filter(None, map(comparison.if_ahead, before.changes if with_earlier else ())):
        new = by_subject.get(_subject(old))
        # Two changes of the same bag or row add up. Of any other two, only the later one counts.
        if new is None or (
            old.kind in (ChangeKind.DETAILS, ChangeKind.MEETING_CHANGED)
            and (old.details or old.added or old.removed)
        ):
            changes.append(old)
    rank = {kind: at for at, kind in enumerate(ChangeKind)}
    return sorted(
        changes,
        key=lambda c: (
            c.vehicle,
            rank[c.kind],
            c.after or c.before or 0,
            c.label,
            not c.is_earlier,
        ),
    )


def _subject(change: Change) -> Hashable:
    return change.vehicle, change.kind, change.label, change.step, change.at_pickup


def with_todays_numbers(before: SavedDay, after: SavedDay) -> SavedDay:
    """A fresh plan may give a named driver another number. Changes must follow the driver."""
    today = {own.driver: own.number for own in after.vehicles if own.driver}
    numbers = {own.number: today[own.driver] for own in before.vehicles if own.driver in today}
    unused = count(1 + max((own.number for own in (*before.vehicles, *after.vehicles)), default=0))
    for own in before.vehicles:
        if own.number not in numbers:
            is_taken = own.number in (today.values() if own.driver else [*numbers.values()])
            numbers[own.number] = next(unused) if is_taken else own.number
    if all(old == new for old, new in numbers.items()):
        return before

    def vehicle(own: SavedVehicle) -> SavedVehicle:
        steps = (replace(step, other=numbers.get(step.other or 0)) for step in own.all_steps)
        return replace(own.with_steps(steps), number=numbers[own.number])

    return replace(
        before,
        vehicles=tuple(map(vehicle, before.vehicles)),
        handovers=tuple(
            replace(bag, giver=numbers[bag.giver], taker=numbers[bag.taker])
            for bag in before.handovers
        ),
        changes=tuple(
            replace(each, vehicle=numbers[each.vehicle], other=numbers.get(each.other or 0))
            for each in before.changes
        ),
    )


class _Comparison:
    def __init__(
        self,
        before: SavedDay,
        after: SavedDay,
        origins: Mapping[int, int],
        is_shown: Callable[[Row, int], bool],
    ) -> None:
        self.before, self.after, self.is_shown = before, after, is_shown
        self.origins = {at: origins.get(saved.row.number) for at, saved in enumerate(after.rows)}
        self.old_vehicles = {vehicle.number: vehicle for vehicle in before.vehicles}
        self.vehicles = {vehicle.number: vehicle for vehicle in after.vehicles}
        self.old_doors, self.doors = before.all_doors(), after.all_doors()
        self.by_label = {saved.row.label: at for at, saved in enumerate(after.rows)}
        self.bags = {bag.name: bag for bag in after.handovers}
        self.executed = {
            (own.number, step.action in COMES_ABOARD, step.place, step.start)
            for own in after.vehicles
            for step in own.executed
        }

    def of_vehicles(self) -> Iterator[Change]:
        for number in self.vehicles.keys() | self.old_vehicles.keys():
            old, new = (
                each.get(number, SavedVehicle(number=number))
                for each in (self.old_vehicles, self.vehicles)
            )
            then, now = _sets_off(old), _sets_off(new)
            change = Change(vehicle=number, kind=ChangeKind.START, before=then, after=now)
            if new.broken and not old.broken:
                place = self.after.places[new.position.place].name if new.position else ""
                yield Change(vehicle=number, kind=ChangeKind.OUT_OF_SERVICE, place=place)
            elif then is None and now is not None:
                yield replace(change, kind=ChangeKind.NEW_VEHICLE)
            elif then is not None and now is None:
                yield Change(vehicle=number, kind=ChangeKind.NOT_NEEDED)
            elif now is not None:
                if old.key and new.key != old.key:
                    name = Detail(DetailKind.TEXT, new.label)
                    yield Change(vehicle=number, kind=ChangeKind.NUMBER, details=(name,))
                if not new.past and _differ(then, now):
                    yield change
                then, now = old.all_steps[-1].end, new.all_steps[-1].end
                is_ahead = self.after.now is None or max(then, now) > self.after.now
                if _differ(then, now) and is_ahead and not new.broken:
                    yield replace(change, kind=ChangeKind.END, before=then, after=now)
                if self._is_reordered(new):
                    yield Change(vehicle=number, kind=ChangeKind.ORDER)

    def _is_reordered(self, vehicle: SavedVehicle) -> bool:
        ahead = (step for step in vehicle.remaining if step.action in AT_DOOR)
        doors = (self.old_doors.get(self._origin(self.after.ends_at(step)[0])) for step in ahead)
        positions = [door[1] for door in doors if door and door[0].number == vehicle.number]
        if not positions:
            return False
        # The order of the shipments within one visit does not matter to the driver.
        old = self.old_vehicles[vehicle.number]
        continued = self.before.continued_visits(old)
        visits = [*accumulate(step.id not in continued for step in old.steps)]
        return any(visits[one] > visits[other] for one, other in pairwise(positions))

    def _origin(self, end: End) -> End:
        """The same end in the earlier day. Its row is -1 if that day lacks it."""
        row = self.origins[end.row]
        is_known = row is not None and (self.before.rows[row].pickup or not end.at_pickup)
        return End(row if row is not None and is_known else -1, end.at_pickup)

    def of_doors(self) -> Iterator[Change]:
        before, after, old_doors = self.before, self.after, dict(self.old_doors)
        ends = (
            End(row, at_pickup)
            for row, whole in enumerate(after.rows)
            for at_pickup in ((True, False) if whole.pickup else (False,))
        )
        for end in ends:
            whole, saved, origin = after.rows[end.row], after.at(end), self._origin(end)
            giver, old = _server(old_doors.pop(origin, None))
            taker, new = _server(door := self.doors.get(end))
            change = Change(
                vehicle=taker or giver or 0,
                kind=ChangeKind.TIME,
                label=saved.row.label,
                place=saved.row.address or (after.places[saved.item].name if saved.item else ""),
                before=old.start if old else None,
                after=new.start if new else None,
                at_pickup=end.at_pickup,
            )
            was = before.at(origin) if origin.row >= 0 else None
            if saved.failed and whole.failed_at_pickup == end.at_pickup:
                if was and (old or not was.failed):
                    vehicle, time = saved.failed
                    yield replace(change, vehicle=vehicle, kind=ChangeKind.FAILED, after=time)
            elif door and door[1] < door[0].past:
                if giver and giver != taker:
                    yield replace(change, vehicle=giver, kind=ChangeKind.MOVED_OUT, other=taker)
            elif old and not new:
                kind = ChangeKind.CANCELLED if whole.is_cancelled else ChangeKind.LEFT_OUT
                # The driver whose pick-up has failed gets one notice for both ends.
                failed = whole.pickup.failed if whole.pickup and whole.failed_at_pickup else None
                if not (failed and failed[0] == giver):
                    yield replace(change, kind=kind)
            elif new and not old:
                yield replace(change, kind=ChangeKind.ADDED)
            elif was and giver and giver != taker:
                details = tuple(_new_stop_number(was, saved))
                yield replace(change, kind=ChangeKind.MOVED_IN, other=giver, details=details)
                yield replace(change, vehicle=giver, kind=ChangeKind.MOVED_OUT, other=taker)
            elif was and old and new:
                is_retyped = (
                    was.is_complete
                    and was.row.address
                    and location_key(was.row) != location_key(saved.row)
                )
                if is_retyped or self._has_moved(old.place, new.place):
                    yield replace(change, kind=ChangeKind.ADDRESS)
                elif _differ(old.start, new.start):
                    yield change
                if details := tuple(self._details(was, saved)):
                    yield replace(change, kind=ChangeKind.DETAILS, details=details)
        for origin, (own, position) in old_doors.items():
            row, step = before.at(origin).row, own.steps[position]
            yield Change(
                vehicle=own.number,
                kind=ChangeKind.CANCELLED,
                label=row.label,
                place=row.address or before.places[step.place].name,
                before=step.start,
                at_pickup=origin.at_pickup,
            )

    def _details(self, was: SavedRow, saved: SavedRow) -> Iterator[Detail]:
        """What a driver's page shows of a row, other than its address and time."""
        old, new = was.row, saved.row
        if old.label != new.label:
            yield Detail(DetailKind.LABEL, new.label, old.label)
        yield from _new_stop_number(was, saved)
        if old.parcels != new.parcels:
            yield Detail(DetailKind.PARCELS, str(new.parcels), str(old.parcels))
        if not was.is_complete:
            return
        direction = DetailKind.PICK_UP if new.is_pickup else DetailKind.DELIVERY
        has_changed = {
            DetailKind.LOAD: (old.load, old.loads) != (new.load, new.loads),
            DetailKind.WINDOW: spans_of(old) != spans_of(new),
            DetailKind.CONTENTS: old.products != new.products,
            direction: old.is_pickup != new.is_pickup,
        }
        yield from (Detail(kind) for kind in has_changed if has_changed[kind])
        cells = dict(zip(self.before.extra_columns, old.extras, strict=False))
        for at, (column, cell) in enumerate(
            zip(self.after.extra_columns, new.extras, strict=False)
        ):
            if cell != cells.get(column, "") and self.is_shown(new, at):
                yield Detail(DetailKind.CELL, cell[:200], name=column[:50])
        if (
            saved.placement.status is Status.REVIEW
            and saved.placement.reason != was.placement.reason
        ):
            yield Detail(DetailKind.DOUBT, saved.placement.reason.rstrip("."))

    def of_loops(self) -> Iterator[Change]:
        """The stops that join a loop on foot or leave it, or whose loop starts somewhere else."""
        for end, (vehicle, position) in self.doors.items():
            known = self.old_vehicles.get(vehicle.number)
            if position < vehicle.past or not (known and known.steps):
                continue
            giver, old = _server(self.old_doors.get(self._origin(end)))
            old, new = old if giver == vehicle.number else None, vehicle.steps[position]
            loop, parked = (old.loop, old.parked) if old else (None, None)
            has_moved = None not in (parked, new.parked) and self._has_moved(
                parked or 0, new.parked or 0
            )
            if loop == new.loop and not has_moved:
                continue
            parking = "" if new.parked is None else self.after.places[new.parked].name
            if new.parked == new.place:
                parking = "where you have parked"
            row = self.after.at(end).row
            yield Change(
                vehicle=vehicle.number,
                kind=ChangeKind.LOOP,
                label=row.label,
                place=row.address or self.after.places[new.place].name,
                after=new.start,
                details=(Detail(DetailKind.LOOP, str(new.loop or ""), name=parking),),
                at_pickup=end.at_pickup,
            )

    def of_parcels(self) -> Iterator[Change]:
        """What a vehicle has to take on that it did not, and what it has to bring back or keep."""
        carried = {
            (own.number, row, step.action is Action.FETCH)
            for own in self.before.vehicles
            for step in own.steps
            for row in step.rows
        }
        for vehicle in self.after.vehicles:
            for row in () if vehicle.broken else on_board(vehicle.steps):
                label = self.after.rows[row].row.label
                yield Change(vehicle=vehicle.number, kind=ChangeKind.KEEP, label=label)
            for step in vehicle.remaining:
                for row in step.rows:
                    fetches = step.action is Action.FETCH
                    is_new = (vehicle.number, self.origins[row], fetches) not in carried
                    if step.action in COMES_ABOARD and step.action not in AT_DOOR and is_new:
                        kind = ChangeKind.FETCH
                    elif step.action is Action.UNLOAD and End(row) not in self.doors:
                        kind = ChangeKind.BRING_BACK
                    else:
                        continue
                    yield Change(
                        vehicle=vehicle.number,
                        kind=kind,
                        label=self.after.rows[row].row.label,
                        place=self.after.places[step.place].name,
                        other=step.other,
                        after=step.start,
                    )

    def of_steps(self) -> Iterator[Change]:
        """Loads, unloads and breaks that are new, are off, or have another time or place."""
        for vehicle in self.after.vehicles:
            old_vehicle = self.old_vehicles.get(vehicle.number)
            if not (old_vehicle and old_vehicle.steps and vehicle.steps) or vehicle.broken:
                continue
            known = {step.id: step for step in old_vehicle.steps}
            ids = {step.id for step in vehicle.steps}
            pairs: list[tuple[SavedStep | None, SavedStep | None]] = [
                *((known.get(step.id), step) for step in vehicle.remaining),
                *((step, None) for step in old_vehicle.remaining if step.id not in ids),
            ]
            for old, new in pairs:
                step = new or old
                if step is None or step.action not in (*AT_DEPOT, Action.BREAK):
                    continue
                if (
                    old
                    and new
                    and not _differ(old.start, new.start)
                    and not (step.rows and self._has_moved(old.place, new.place))
                ):
                    continue
                if new or self._is_ahead(step.start):
                    yield Change(
                        vehicle=vehicle.number,
                        kind=ChangeKind.STEP,
                        step=step.id,
                        place=(self.after if new else self.before).places[step.place].name,
                        before=old.start if old else None,
                        after=new.start if new else None,
                        details=(Detail(DetailKind.ACTION, step.action.value),),
                    )

    def of_handovers(self) -> Iterator[Change]:
        """A side that has already been executed is not told."""
        earlier = {(bag.name, bag.giver, bag.taker): bag for bag in self.before.handovers}
        for new in self.after.handovers:
            old = earlier.pop((new.name, new.giver, new.taker), None)
            if new.giver == new.taker:
                continue  # A vehicle that collects its own drop is told of the fetch.
            change = Change(
                vehicle=0,
                kind=ChangeKind.MEETING_NEW,
                label=new.name,
                place=self.after.place_text(new.place),
            )
            if old:
                rows = {self.origins[row] for row in new.rows}
                added = (self.after.rows[r] for r in new.rows if self.origins[r] not in old.rows)
                was_at = Detail(DetailKind.PLACE, old=self.before.place_text(old.place))
                change = replace(
                    change,
                    kind=ChangeKind.MEETING_CHANGED,
                    details=(was_at,) if self._has_moved(old.place, new.place) else (),
                    added=tuple(saved.row.label for saved in added),
                    removed=tuple(self.before.rows[r].row.label for r in old.rows if r not in rows),
                )
            for side in _for_both(change, new, old, new):
                shift = abs((side.after or 0) - (side.before or 0))
                differs = side.details or side.added or side.removed or shift >= NOTABLE_AT_HANDOVER
                if (differs or not old) and self._is_to_come(new, side.vehicle):
                    yield side
        for old in earlier.values():
            place = self.before.place_text(old.place)
            change = Change(vehicle=0, kind=ChangeKind.MEETING_OFF, label=old.name, place=place)
            giver, taker = _for_both(change, old, old, None)
            own = self.vehicles.get(old.giver)
            drops = (s for s in own.executed if s.action is Action.DROP) if own else ()
            is_dropped = old.giver == old.taker or any(step.start == old.start for step in drops)
            yield from [taker] if is_dropped else [giver, taker]

    def of_bags(self) -> Iterator[Change]:
        """Who has to take a parcel out of a packed bag: its holder, or else whoever fetches it."""
        if not any(saved.bag for saved in self.after.rows):
            return
        onward = defaultdict(list)
        for each in self.after.handovers:
            for row in each.rows if self._is_to_come(each, each.taker) else ():
                onward[row].append(each)
        for row, own in self.after.ledger(only_executed=True).custody().items():
            saved = self.after.rows[row]
            bag = next((each for each in onward[row] if each.giver == own.at[0]), None)
            is_dropped = own.holder is Holder.DROP_POINT
            if not saved.bag or (bag.name == saved.bag if bag else is_dropped):
                continue
            yield Change(
                vehicle=bag.taker if bag and is_dropped else own.at[0],
                kind=ChangeKind.REPACK,
                label=saved.row.label,
                after=None if bag is None else bag.taken if is_dropped else bag.start,
                details=(Detail(DetailKind.BAG, bag.name if bag else "", saved.bag),),
            )

    def if_ahead(self, change: Change) -> Change | None:
        """An earlier plan's change with today's time, if it still matters to its driver."""
        vehicle, kind = self.vehicles.get(change.vehicle), change.kind
        if vehicle is None:
            return None
        change = replace(
            change, is_earlier=True, other=change.other if change.other in self.vehicles else None
        )
        row = self.by_label.get(change.label, -1)
        door = self.doors.get(End(row, change.at_pickup))
        is_own = door is not None and door[0] is vehicle
        if kind in AT_LOST_DOORS:
            is_aboard = any(row in step.rows for step in vehicle.remaining)
            return change if not is_own and (is_aboard or self._is_ahead(change.before)) else None
        if kind is ChangeKind.MEETING_OFF:
            return change if self._is_ahead(change.before) else None
        if kind is ChangeKind.OUT_OF_SERVICE:
            return change if vehicle.broken else None
        if kind is ChangeKind.NOT_NEEDED:
            return None if vehicle.steps else change
        if kind in (ChangeKind.ORDER, ChangeKind.NUMBER):
            return change if any(step.action in AT_DOOR for step in vehicle.remaining) else None
        if kind is ChangeKind.STEP and change.after is None:
            return change if self._is_ahead(change.before) else None

        # The others are about a step, and matter until that begins.
        starts: list[int] = []
        if kind in AT_OWN_DOORS and door and is_own:
            starts = [vehicle.steps[door[1]].start] * (door[1] >= vehicle.past)
        elif kind is ChangeKind.FETCH:
            starts = [
                s.start for s in vehicle.remaining if s.action in COMES_ABOARD and row in s.rows
            ]
        elif kind is ChangeKind.STEP:
            starts = [step.start for step in vehicle.remaining if step.id == change.step]
        elif kind.is_for_bags and (bag := self.bags.get(change.label)):
            sides = {bag.giver: bag.start, bag.taker: bag.taken}
            if {change.vehicle, change.other} == sides.keys() and self._is_to_come(
                bag, change.vehicle
            ):
                starts = [sides[change.vehicle]]
                change = replace(change, place=self.after.place_text(bag.place))
        elif kind in (ChangeKind.NEW_VEHICLE, ChangeKind.START) and not vehicle.past:
            starts = [step.start for step in vehicle.all_steps[:1]]
        elif kind is ChangeKind.END and vehicle.remaining:
            starts = [vehicle.all_steps[-1].end]
        return replace(change, after=starts[0]) if starts else None

    def _is_to_come(self, bag: SavedHandover, vehicle: int) -> bool:
        takes = vehicle == bag.taker
        return (vehicle, takes, bag.place, bag.taken if takes else bag.start) not in self.executed

    def _is_ahead(self, time: int | None) -> bool:
        return self.after.now is None or (time or 0) > self.after.now

    def _has_moved(self, old: int, new: int) -> bool:
        points = self.before.places[old].point, self.after.places[new].point
        return metres_between(*points) > NOTABLE_METRES


def _for_both(
    change: Change, bag: SavedHandover, old: SavedHandover | None, new: SavedHandover | None
) -> tuple[Change, Change]:
    """For the giver and for the taker."""
    giver = replace(change, vehicle=bag.giver, other=bag.taker)
    taker = replace(change, vehicle=bag.taker, other=bag.giver)
    return (
        replace(giver, before=old.start if old else None, after=new.start if new else None),
        replace(taker, before=old.taken if old else None, after=new.taken if new else None),
    )


def _server(door: tuple[SavedVehicle, int] | None) -> tuple[int | None, SavedStep | None]:
    return (door[0].number, door[0].steps[door[1]]) if door else (None, None)


def _new_stop_number(was: SavedRow, saved: SavedRow) -> Iterator[Detail]:
    old, new = was.printed, saved.printed
    if old and new and old.stop != new.stop:
        yield Detail(DetailKind.STOP_NUMBER, str(new.stop), str(old.stop))


def _sets_off(vehicle: SavedVehicle) -> int | None:
    return vehicle.all_steps[0].start if vehicle.steps else None


def _differ(one: int | None, other: int | None) -> bool:
    return one is not None and other is not None and abs(one - other) > NOTABLE_SECONDS

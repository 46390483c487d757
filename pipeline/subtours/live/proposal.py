"""A re-plan from the reported facts, offered only if its gain is worth its cost.

Both plans are judged by the same forecast. This is the only part of `live` that runs the solver, so
the server for phones never imports it.
"""

import datetime as dt
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.live.forecast import Forecast, forecast
from subtours.live.published import Published, read_published, require_published
from subtours.messages import counted
from subtours.model.plan import AT_DOOR
from subtours.prepare.money import Tariff
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.progress import SILENT, Progress
from subtours.replan.change import ChangeKind
from subtours.replan.conflicts import OvertakenError, conflicts
from subtours.replan.events import Channel, Event, EventKind, standing
from subtours.replan.names import find_vehicle
from subtours.replan.outcomes import DayProgress, Status
from subtours.replan.phone_reports import silent_vehicles
from subtours.replan.progress import progress_of
from subtours.replan.replanning import Replanning
from subtours.replan.revise import USUAL_CHANGE
from subtours.replan.saved_day import SavedDay
from subtours.report.wording import money_text
from subtours.run.log import RunLog
from subtours.run.planning import SolvedDay, publish_day, solve_inputs
from subtours.run.record import read_record
from subtours.run.stages import Inputs, read_and_locate, routers_of
from subtours.units import DAY, HOUR, MINUTE

LastHeard = Mapping[int, dt.datetime]

# A row that is not served is as bad as this many late ones. Each hour of lateness counts as one.
_UNSERVED_WEIGHT = 4
# A change disturbs the drivers, so it must save this many late stops, and this share of them.
_LEAST_GAIN, _LEAST_SHARE = 0.75, 0.1
# A driver's pace is uncertain. The search plans for one that is slower than on most simulated days.
_PACE_QUANTILE, _SLOW = 0.75, 1.2
# The search first tries to do with at most this level of padding, which moves fewer stops.
_SPARING_LEVEL = 0.7
# Drivers who report nothing have gone on for too long after this.
_LONGEST_WAIT = dt.timedelta(minutes=20)
_OF_TIMES = (ChangeKind.START, ChangeKind.END, ChangeKind.TIME, ChangeKind.STEP)


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What the rest of the day is expected to bring under one plan. Each row counts at each door.

    Attributes:
        late_stops, late_seconds: The stops that miss their window or the deadline, and by how much
            in all. Both are means over the simulated days.
        unserved: The rows that one of the two plans serves, and that this one does not.
        cost: Of the whole day, in money, with the expected hours.
    """

    late_stops: float
    late_seconds: float
    unserved: int
    cost: float = 0.0

    @property
    def trouble(self) -> float:
        """All figures except the cost, combined into an equivalent number of late stops."""
        return self.late_stops + self.late_seconds / HOUR + _UNSERVED_WEIGHT * self.unserved


@dataclass(frozen=True, kw_only=True, eq=False)
class Proposal:
    """`before` is for going on with the `base`, and `after` for this plan."""

    made: dt.datetime
    base: Published
    solved: SolvedDay
    log: RunLog
    before: Outlook
    after: Outlook
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def saved(self) -> SavedDay:
        return self.solved.view.saved

    @property
    def changes(self) -> tuple[tuple[int, str], ...]:
        """A line for each vehicle whose day changes, with its number."""
        diff = self.solved.view.since_earlier
        return tuple((own, diff.summary(own)) for own in diff.by_vehicle) if diff else ()

    @property
    def net_gain(self) -> float:
        """In money: what it saves in late stops, less its extra cost and the price of its changes.

        Each stop that moves is a change, and so is each vehicle that has to go another way.
        """
        costs, tariffs = self.solved.config.costs, self.solved.view.day.tariffs
        hourly = max(tariff.per_hour + tariff.wage for tariff in tariffs)
        per_stop = hourly if costs.per_late_stop is None else costs.per_late_stop
        per_change = hourly * USUAL_CHANGE / HOUR if costs.per_change is None else costs.per_change
        new = [each for each in self.saved.changes if not each.is_earlier]
        changes = len({each.vehicle for each in new if each.kind not in _OF_TIMES})
        changes += sum(each.kind is ChangeKind.MOVED_IN for each in new)
        saved = per_stop * (self.before.trouble - self.after.trouble)
        return saved - (self.after.cost - self.before.cost) - per_change * changes

    @property
    def is_worthwhile(self) -> bool:
        """Whether to offer it. A plan that serves more rows is offered whatever it costs."""
        before, after = self.before, self.after
        if before.trouble - after.trouble < max(_LEAST_GAIN, _LEAST_SHARE * before.trouble):
            return False
        return after.unserved < before.unserved or self.net_gain >= 0

    @property
    def gain(self) -> str:
        before, after, parts = self.before, self.after, []
        if rows := before.unserved - after.unserved:
            parts.append(f"{counted(abs(rows), 'more row' if rows > 0 else 'fewer row')} served")
        late = round(after.late_stops), round(before.late_stops)
        if late[0] != late[1]:
            stops = (
                f"about {counted(late[0], 'late stop')}" if late[0] else "probably no late stops"
            )
            parts.append(f"{stops} instead of {late[1]:,}")
        elif (saved := before.late_seconds - after.late_seconds) >= MINUTE:
            parts.append(f"{round(saved / MINUTE):,} min less lateness in total")
        more = after.cost - before.cost
        money = money_text(abs(more), self.base.config.costs.currency)
        text = f"{' and '.join(parts) or 'less risk of lateness'}, for {money}"
        return f"{text[0].upper()}{text[1:]} {'more' if more >= 0 else 'less'}."

    def is_overtaken(self, now: dt.datetime) -> bool:
        events = self.base.log.read()
        return bool(self.objections(events, now) or conflicts(self.saved, self.base.day, events))

    def objections(self, events: Sequence[Event], now: dt.datetime) -> list[str]:
        """Why it is out of date, apart from the drivers' reports."""
        published = read_published(self.base.config)
        if not published or published.revision != self.base.revision:
            return ["Another plan has been published since this proposal was made."]
        if now - self.made > _LONGEST_WAIT:
            return [f"This proposal is older than {_LONGEST_WAIT.seconds // MINUTE} minutes."]
        assert self.solved.replanning
        known = {event.uuid for event in self.solved.replanning.events}
        if any(
            each.channel is Channel.DESK and not each.kind.is_for_rows and each.uuid not in known
            for each in events
        ):
            return ["Something has been reported at the desk since this proposal was made."]
        return []


def is_worth_trying(
    day: SavedDay, events: Sequence[Event], now: dt.datetime, last_heard: LastHeard | None = None
) -> bool:
    """Whether there is enough to gain for a search. It takes one forecast."""
    prospect = _Prospect.of(day, events, now, last_heard)
    return not day.collect and prospect.outlook(_open_rows(day)).trouble >= _LEAST_GAIN


def make_proposal(
    config: Config,
    now: dt.datetime,
    progress: Progress = SILENT,
    *,
    inputs: Inputs | None = None,
    routers: OpenRouter | None = None,
    last_heard: LastHeard | None = None,
) -> Proposal | None:
    """From the published plan and its log, or `None` if none is worthwhile. It writes nothing.

    A sparing search comes first. If that leaves something to gain, a thorough one competes with it.
    """
    base, log = require_published(config), RunLog(progress)
    if base.day.collect:
        raise InputError(
            'A day with day.mode = "collect" cannot be planned again once it has begun.'
        )
    record = read_record(config.out)
    events = [event for event in base.log.read() if event.channel is not Channel.SHEET]
    going_on = _Prospect.of(base.day, events, now, last_heard)
    local = base.moment(max(base.seconds(now), base.day.now or -DAY))
    replanning = Replanning(
        earlier=base.day,
        at=local.hour * HOUR + local.minute * MINUTE,
        events=tuple(events),
        silent=silent_vehicles(base.day, events, now, last_heard),
        paces=going_on.slow_paces(),
        padding_level=record.padding_level,
    )
    inputs = inputs or read_and_locate(config, log)
    routers = routers or routers_of(config, inputs, log)
    level = record.padding_level and min(record.padding_level, _SPARING_LEVEL)
    candidates: list[Proposal] = []
    for each in (replace(replanning, is_sparing=True, padding_level=level), replanning):
        if candidates and candidates[0].after.trouble < _LEAST_GAIN and candidates[0].is_worthwhile:
            break
        solved = solve_inputs(config, inputs, routers, own := log.branch(), each)
        changed = _Prospect.of(solved.view.saved, events, now, last_heard)
        before, after = _outlooks(going_on, record.summary["cost"], changed, solved)
        candidates.append(
            Proposal(made=now, base=base, solved=solved, log=own, before=before, after=after)
        )
    worthwhile = (each for each in candidates if each.is_worthwhile)
    return max(worthwhile, key=lambda each: each.net_gain, default=None)


def _outlooks(
    going_on: "_Prospect", cost: float, changed: "_Prospect", solved: SolvedDay
) -> tuple[Outlook, Outlook]:
    """Of both plans, for the same rows. `cost` is the planned one of going on."""
    rows, day = _open_rows(going_on.day) | _open_rows(changed.day), solved.view.day
    rows &= {saved.row.label for saved in changed.day.rows if not saved.is_cancelled}
    tariffs = dict(zip(day.revision.numbers, day.tariffs, strict=False))
    tariffs |= {
        own: day.tariffs[kind] for own, kind in zip(day.numbers, day.timetable.types, strict=True)
    }
    before, after = (
        replace(prospect.outlook(rows), cost=planned + prospect.further_wages(tariffs))
        for prospect, planned in ((going_on, cost), (changed, solved.summary.cost))
    )
    return before, after


def publish_proposal(proposal: Proposal, now: dt.datetime) -> None:
    """The reports that have arrived since it was made hold for it too.

    Raises:
        OvertakenError: It is out of date, or contradicts one of those. Nothing has changed.
    """
    if reasons := proposal.objections(proposal.base.log.read(), now):
        raise OvertakenError.of(reasons)
    publish_day(
        proposal.solved,
        proposal.base.config,
        proposal.log,
        objections=lambda events: proposal.objections(events, now),
    )


def _open_rows(day: SavedDay) -> set[str]:
    """The labels of the rows that it plans to serve."""
    return {day.rows[row].row.label for row, (own, at) in day.doors().items() if at >= own.past}


@dataclass(frozen=True)
class _Prospect:
    """A plan with its forecast. The `blocked` steps, by id, will never take place."""

    day: SavedDay
    progress: DayProgress
    ahead: Forecast
    blocked: frozenset[str]

    @classmethod
    def of(
        cls, day: SavedDay, events: Sequence[Event], now: dt.datetime, last_heard: LastHeard | None
    ) -> "_Prospect":
        start, progress = day.zoned_start.timestamp(), progress_of(day, events)
        heard = {own: round(time.timestamp() - start) for own, time in (last_heard or {}).items()}
        stopped = _newly_stopped(day, events)
        vehicles = (
            replace(own, broken=True) if own.number in stopped else own for own in day.vehicles
        )
        moving = replace(day, vehicles=tuple(vehicles))
        ahead = forecast(moving, progress, round(now.timestamp() - start), heard)
        return cls(day, progress, ahead, _blocked_steps(day, progress, stopped))

    def outlook(self, rows: set[str]) -> Outlook:
        """For the rows with these labels, as far as nobody has reported them."""
        day, risks, served = self.day, [], set()
        for end, (own, at) in day.all_doors().items():
            label, step = day.rows[end.row].row.label, own.steps[at]
            if step.id not in self.blocked:
                served |= set() if end.at_pickup else {label}
                risks += [risk] if (risk := self.ahead.late.get(step.id)) else []
        at_hubs = (s for own in day.vehicles for s in own.steps if s.action not in AT_DOOR)
        risks += filter(None, (self.ahead.late.get(step.id) for step in at_hubs))
        # A row that has been added since this plan has no report either.
        settled = {
            name for name, own in self.progress.rows.items() if own.status is not Status.OPEN
        }
        return Outlook(
            late_stops=sum(risk.chance for risk in risks),
            late_seconds=sum(risk.lateness for risk in risks),
            unserved=len(rows - served - settled),
        )

    def slow_paces(self) -> dict[int, float]:
        """By vehicle number, as the forecast has learnt them from the reports."""
        days, paces = self.ahead.days, {}
        for number, steps in self.ahead.steps.items():
            doors = [
                at
                for at, step in enumerate(steps)
                if step.action in AT_DOOR and self.progress.steps[step.id].status is Status.OPEN
            ]
            # The first may be overdue, which says nothing of the others.
            if planned := sum(steps[at].end - steps[at].start for at in doors[1:]):
                seconds = (days.ends[number] - days.starts[number])[doors[1:]].sum(axis=0)
                paces[number] = round(float(np.quantile(seconds, _PACE_QUANTILE)) / planned, 2)
        return {number: pace for number, pace in paces.items() if pace >= _SLOW}

    def further_wages(self, tariffs: Mapping[int | None, Tariff]) -> float:
        """For the hours by which the expected duties differ from the planned ones."""
        days, total = self.ahead.days, 0.0
        for own in self.day.vehicles:
            if own.number in days.ends and (tariff := tariffs.get(own.number)):
                first = own.all_steps[0].start
                expected = round(days.ends[own.number].max(axis=0).mean()) - first
                seconds = tariff.paid(expected) - tariff.paid(own.all_steps[-1].end - first)
                total += tariff.wage * seconds / HOUR
        return total


def _newly_stopped(day: SavedDay, events: Sequence[Event]) -> set[int]:
    """The vehicles whose breakdown the plan does not know yet."""
    known, kinds = {event.uuid for event in day.events}, {}
    for event in standing(events):
        is_service = event.kind in (EventKind.BROKEN_DOWN, EventKind.BACK)
        is_new = is_service and event.uuid not in known
        if is_new and (vehicle := find_vehicle(event.name, day.vehicles)):
            kinds[vehicle.number] = event.kind
    return {number for number, kind in kinds.items() if kind is EventKind.BROKEN_DOWN}


def _blocked_steps(day: SavedDay, progress: DayProgress, stopped: set[int]) -> frozenset[str]:
    """The open steps of the stopped vehicles, and the doors whose parcels will not come."""
    ledger = day.ledger()
    steps = {(own.number, at): step for own in day.vehicles for at, step in enumerate(own.steps)}
    statuses = {index: progress.steps[step.id].status for index, step in steps.items()}
    lost = {
        index
        for index, status in statuses.items()
        if status is Status.FAILED or (status is Status.OPEN and index[0] in stopped)
    }
    labels = {each.row.label: row for row, each in enumerate(day.rows)}
    confirmed = (each for each in progress.discrepancies if each.holds)
    astray = {labels.get(label) for each in confirmed for label in (*each.missing, *each.extra)}
    lost |= {index for index, s in steps.items() if s.action in AT_DOOR and astray & {*s.rows}}
    return frozenset(
        step.id
        for index, step in steps.items()
        if statuses[index] is Status.OPEN
        if index in lost or any(lost.intersection(ledger.back(index, row)) for row in step.rows)
    )

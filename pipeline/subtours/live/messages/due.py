"""Which messages are due to customers now, and what they say."""

import datetime as dt
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass

from babel.dates import format_date, format_time

from subtours.config.messages import ChannelConfig, MessageKind
from subtours.deliveries.rows import Row
from subtours.live.languages import translations
from subtours.live.served_day import State
from subtours.live.windows import Window
from subtours.replan.progress import Status
from subtours.report.wording import full_address

# A driver who taps the wrong button has this long to undo it before the customer is told.
_UNDO = dt.timedelta(minutes=1)
# A server that is started for a day long past must not write to its customers.
_STALE = dt.timedelta(hours=6)
_ANNOUNCEMENTS = (MessageKind.PLANNED, MessageKind.SOON)


@dataclass(frozen=True, kw_only=True)
class Message:
    """`person` is the holder of the customer's link. Only a result has a `time`."""

    kind: MessageKind
    person: str
    row: Row
    date: dt.date
    is_pick_up: bool = False
    window: tuple[dt.datetime, dt.datetime] | None = None
    time: dt.datetime | None = None

    def words(self, language: str, url: str) -> tuple[str, str]:
        """Its subject and its text. A subject is one line, whatever the row's id holds."""
        _ = translations(language).gettext
        opens, closes = (
            (format_time(at, "short", locale=language) for at in self.window)
            if self.window
            else ("", "")
        )
        headings = {
            MessageKind.PLANNED: _("Order {id}: we plan to come on {date}"),
            MessageKind.SOON: _("Order {id}: we will be there soon"),
            MessageKind.DONE: _("Order {id} has been picked up")
            if self.is_pick_up
            else _("Order {id} has been delivered"),
            MessageKind.FAILED: _("Order {id} could not be picked up")
            if self.is_pick_up
            else _("Order {id} could not be delivered"),
            MessageKind.POSTPONED: _("Order {id}: we cannot come as planned on {date}"),
        }
        date = format_date(self.date, "long", locale=language)
        subject = headings[self.kind].format(id=_one_line(self.row.id or self.row.label), date=date)
        lines = [f"{subject}.", _one_line(full_address(self.row))]
        if self.window:
            lines += [
                _("We expect to arrive between {opens} and {closes}.").format(
                    opens=opens, closes=closes
                )
            ]
        if self.time:
            lines += [
                _("Time: {time}").format(time=format_time(self.time, "short", locale=language))
            ]
        if url:
            lines += ["", _("This page always has the latest news:"), url]
        return subject, "\n".join(lines) + "\n"


def due_messages(
    state: State,
    windows: Mapping[str, Window],
    now: dt.datetime,
    settings: ChannelConfig,
    sent: Container[tuple[str, MessageKind]],
) -> Iterator[Message]:
    """`sent` has the messages that were sent, by person. An outdated one is never due."""
    plan, published = state.plan, state.plan.published
    seconds = published.seconds(now)
    # Earlier than this, the plan in the output folder may still be a trial.
    is_current = -settings.ahead <= seconds <= published.last_end + _STALE.total_seconds()
    for person, saved in plan.customers.items():
        outcome, door = state.progress.rows[saved.row.label], plan.index.doors.get(saved.row.label)
        window = windows.get(person) if door and outcome.status is Status.OPEN else None
        kind = None
        if outcome.status is not Status.OPEN:
            recorded = outcome.event and outcome.event.recorded
            if recorded and _UNDO <= now - dt.datetime.fromisoformat(recorded) <= _STALE:
                kind = MessageKind(outcome.status.value)
        elif is_current and not door and not saved.is_cancelled:
            was_expected = any((person, each) in sent for each in _ANNOUNCEMENTS)
            kind = MessageKind.POSTPONED if was_expected else None
        elif (
            is_current and window and window[1] > seconds and (person, MessageKind.SOON) not in sent
        ):
            is_soon = MessageKind.SOON in settings.messages and window[0] - seconds <= settings.soon
            kind = MessageKind.SOON if is_soon else MessageKind.PLANNED
        if kind and kind in settings.messages and (person, kind) not in sent:
            yield Message(
                kind=kind,
                person=person,
                row=saved.row,
                date=published.date,
                is_pick_up=published.day.collect or saved.row.is_pickup,
                window=window and (published.moment(window[0]), published.moment(window[1])),
                time=None if outcome.end is None else published.moment(outcome.end),
            )


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())[:200]

"""Which messages are due to customers now, and what they say."""

import datetime as dt
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass

from babel.dates import format_date, format_time

from subtours.config.messages import ChannelConfig, MessageKind
from subtours.deliveries.rows import Row
from subtours.live.languages import locale_in, translations
from subtours.live.served_day import State
from subtours.live.windows import Window
from subtours.model.plan import Action
from subtours.report.wording import full_address

# A driver who taps the wrong button has this long to undo it before the customer is told.
_UNDO = dt.timedelta(minutes=1)
# A server that is started for a day long past must not write to its customers.
_STALE = dt.timedelta(hours=6)
_ANNOUNCEMENTS = (MessageKind.PLANNED, MessageKind.SOON)


@dataclass(frozen=True, kw_only=True)
class Message:
    """`person` holds the link, and `row` is their end of the order. Only a result has a `time`.

    Only a split order has `parcels_done`, or several `visits` to come.
    """

    kind: MessageKind
    person: str
    row: Row
    date: dt.date
    time_zone: str
    is_pick_up: bool = False
    is_sender: bool = False
    parcels_done: int | None = None
    visits: int = 1
    window: tuple[dt.datetime, dt.datetime] | None = None
    time: dt.datetime | None = None

    def words(self, language: str, url: str) -> tuple[str, str]:
        """Its subject and its text. A subject is one line, whatever the row's id holds."""
        _, locale = translations(language).gettext, locale_in(language, self.time_zone)
        opens, closes = (
            (format_time(at, "short", locale=locale) for at in self.window)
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
        date = format_date(self.date, "long", locale=locale)
        subject = headings[self.kind].format(id=_one_line(self.row.id or self.row.label), date=date)
        lines = [f"{subject}.", _one_line(full_address(self.row))]
        if self.window:
            lines += [
                _("We expect to arrive between {opens} and {closes}.").format(
                    opens=opens, closes=closes
                )
            ]
        if self.visits > 1:
            lines += [_("This order needs several visits. The time is that of the next one.")]
        if self.parcels_done and self.parcels_done < self.row.parcels:
            text = (
                _("Parcels picked up: {number} of {total}")
                if self.is_pick_up
                else _("Parcels delivered: {number} of {total}")
            )
            lines += [text.format(number=self.parcels_done, total=self.row.parcels)]
        if self.time:
            lines += [_("Time: {time}").format(time=format_time(self.time, "short", locale=locale))]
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
    for person, customer in plan.customers.items():
        outcome, window = customer.result(state.progress), windows.get(person)
        kind = None
        if outcome:
            events = (each.event for each in customer.outcomes(state.progress))
            times = [dt.datetime.fromisoformat(e.recorded) for e in events if e and e.recorded]
            if times and _UNDO <= now - max(times) <= _STALE:
                kind = MessageKind(outcome.status.value)
        elif is_current and not window and not customer.is_cancelled:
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
                row=customer.row,
                date=published.date,
                time_zone=plan.day.time_zone,
                is_pick_up=plan.action_at(customer.row) is Action.PICK_UP,
                is_sender=customer.is_sender,
                parcels_done=customer.parcels_done(state.progress) if customer.parts[1:] else None,
                visits=len({*state.open_doors(customer)}),
                window=window and (published.moment(window[0]), published.moment(window[1])),
                time=published.moment(outcome.end) if outcome and outcome.end is not None else None,
            )


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())[:200]

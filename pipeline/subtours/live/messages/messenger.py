"""Sends what is due through each channel of the config, and says what could not be sent."""

import datetime as dt
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from subtours.config.live import LiveConfig
from subtours.config.messages import ChannelConfig, MailConfig
from subtours.errors import InputError
from subtours.live.customers import Customer, customer_of
from subtours.live.languages import choose_language, languages
from subtours.live.links import Links
from subtours.live.messages.channels import TIMEOUT_SECONDS, Letter, Mail, SendError, Webhook
from subtours.live.messages.due import Message, due_messages
from subtours.live.messages.outbox import Entry, Key, Outbox, State
from subtours.live.served_day import ServedDay, ServedPlan, logger
from subtours.report.wording import listed
from subtours.spelling import key_of
from subtours.units import MINUTE

RETRY_SECONDS = MINUTE
# What is due is worked out again after this long, so that no message is out of date when it leaves.
_ROUND_SECONDS = 10


def channels_of(settings: LiveConfig) -> list[Mail | Webhook]:
    """Raises `InputError` if a secret is missing, or a language is not known."""
    channels: list[Mail | Webhook] = [Webhook(settings.webhook)] if settings.webhook else []
    channels += [Mail(settings.mail)] if settings.mail else []
    for channel in channels:
        if not choose_language(wanted := channel.settings.language, ""):
            raise InputError(
                f"live.{channel.name}.language is {wanted!r:.40}. "
                f"Choose one of {', '.join(languages())}."
            )
    return channels


@dataclass
class _Progress:
    """What one channel has done for one date. The outbox is read only to fill it.

    Attributes:
        unreachable: The persons for whom `plan` has no address.
    """

    entries: dict[Key, Entry]
    plan: ServedPlan | None = None
    unreachable: set[str] = field(default_factory=set)


class Messenger:
    """Raises `InputError` at once if a channel of these settings cannot be used."""

    def __init__(self, links: Links, settings: LiveConfig) -> None:
        self.links, self._settings, self._channels = links, settings, channels_of(settings)
        # By channel, when it last failed as a whole. A wrong password is not tried every second.
        self._failed_at: dict[str, float] = {}
        self._progress = WeakKeyDictionary[ServedDay, dict[str, _Progress]]()

    def send_due(self, day: ServedDay, now: dt.datetime) -> None:
        if (settings := day.config.live) != self._settings:
            self._settings, self._channels = settings, channels_of(settings)
            self._progress.clear()
        for channel in self._channels:
            has_failed = time.time() - self._failed_at.get(channel.name, 0) < RETRY_SECONDS
            if not has_failed and (letters := self._due(channel, day, now)):
                with closing(channel):
                    self._send(channel, day, letters, now)

    def _due(self, channel: Mail | Webhook, day: ServedDay, now: dt.datetime) -> list[Letter]:
        outlook, real = day.outlook, time.time()
        if not (state := outlook.state):
            return []
        if channel.name not in (channels := self._progress.setdefault(day, {})):
            entries = Outbox(day.store).read().items()
            channels[channel.name] = _Progress({k: e for k, e in entries if k[0] == channel.name})
        if (progress := channels[channel.name]).plan is not state.plan:
            progress.plan, progress.unreachable = state.plan, set()
        sent = {key[1:] for key, entry in progress.entries.items() if not _may_retry(entry, real)}
        messages = due_messages(state, outlook.windows, now, channel.settings, sent)
        due = [each for each in messages if each.person not in progress.unreachable]
        if due and isinstance(channel, Mail):
            _require_addresses(state.plan, channel.settings)
        letters = [_letter(each, state.plan, channel.settings) for each in due]
        progress.unreachable |= {each.message.person for each in letters if not channel.takes(each)}
        return [*filter(channel.takes, letters)]

    def _send(
        self, channel: Mail | Webhook, day: ServedDay, letters: list[Letter], now: dt.datetime
    ) -> None:
        outbox, began, progress = Outbox(day.store), time.time(), self._progress[day][channel.name]
        assert progress.plan
        links = self.links.of_day(progress.plan.published, now, day.config.live.url)
        urls = {customer_of(row): url for row, url in links.customers}
        urls |= {customer_of(row, is_sender=True): url for row, url in links.senders}
        for letter in letters:
            message = letter.message
            key = Key(channel.name, message.person, message.kind)
            if time.time() - began > _ROUND_SECONDS:
                return
            is_general = False
            if outbox.claim(key, message.row.label + " (pick-up)" * message.is_sender, time.time()):
                try:
                    channel.send(letter._replace(url=urls.get(message.person, "")))
                except SendError as error:
                    outbox.record(key, error.state, str(error))
                    logger.warning("A message by %s has not been sent: %s.", channel.name, error)
                    is_general = error.is_general
                else:
                    outbox.record(key, State.SENT)
            # Another server may have sent it.
            progress.entries |= outbox.read(key)
            if is_general:
                self._failed_at[channel.name] = time.time()
                return


def unsent_messages(outbox: Outbox) -> Iterator[str]:
    """For the dispatcher: a sentence for each fault, unless a later message got through."""
    entries, labels = outbox.read(), defaultdict[tuple[str, State, str], list[str]](list)
    latest: Mapping[tuple[str, str], Entry] = {
        (key.channel, key.person): entry
        for key, entry in sorted(entries.items(), key=lambda each: each[1].time)
    }
    for (channel, _), entry in latest.items():
        is_under_way = (
            entry.state is State.SENDING and time.time() - entry.time < 3 * TIMEOUT_SECONDS
        )
        if entry.state is not State.SENT and not is_under_way:
            labels[channel, entry.state, entry.fault or "the server was stopped"].append(
                entry.label
            )
    outcomes = {
        State.WAITING: "has not been sent yet",
        State.REFUSED: "was not sent",
        State.SENDING: "may not have arrived, and is not repeated",
    }
    for (channel, state, fault), own in labels.items():
        yield f"The message by {channel} for {listed(own)} {outcomes[state]}: {fault}."


def _require_addresses(plan: ServedPlan, settings: MailConfig) -> None:
    """A heading with a mistake must not look like customers who want no mail."""
    if not any(_email_of(each, plan, settings) for each in plan.customers.values()):
        columns = ", ".join(f'"{heading:.40}"' for heading in plan.day.extra_columns) or "none"
        raise InputError(
            f"No e-mail is sent for {plan.published.date}, because no row has an address. Set "
            f"live.mail.column to one of your spreadsheet's columns: {columns}."
        )


def _email_of(customer: Customer, plan: ServedPlan, settings: MailConfig) -> str:
    """The config's column is the recipient's, unless a shipment's sender has a cell in it too."""
    named = settings.column and _cell(plan.columns.cells(customer.row), settings.column)
    if named or (settings.column and not customer.is_sender):
        return named
    return plan.columns.email(customer.row)


def _cell(cells: Mapping[str, str], heading: str) -> str:
    return next((cell.strip() for own, cell in cells.items() if key_of(own) == key_of(heading)), "")


def _may_retry(entry: Entry, now: float) -> bool:
    return entry.state is State.WAITING and now - entry.time >= RETRY_SECONDS


def _letter(message: Message, plan: ServedPlan, settings: ChannelConfig) -> Letter:
    customer, columns = plan.customers[message.person], plan.columns
    cells = (columns.senders_cells if customer.is_sender else columns.cells)(message.row)
    email = _email_of(customer, plan, settings) if isinstance(settings, MailConfig) else ""
    language = choose_language(_cell(cells, "language"), choose_language(settings.language))
    return Letter(message, language, "", email, cells)

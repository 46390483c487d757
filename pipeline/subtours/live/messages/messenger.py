"""Sends what is due through each channel of the config, and says what could not be sent."""

import datetime as dt
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing

from subtours.config.live import LiveConfig
from subtours.config.messages import ChannelConfig, MailConfig
from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.live.languages import choose_language, languages
from subtours.live.links import Links, customer_of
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


class Messenger:
    def __init__(self, links: Links) -> None:
        self.links = links
        # By channel, when it last failed as a whole. A wrong password is not tried every second.
        self._failed_at: dict[str, float] = {}

    def send_due(self, day: ServedDay, now: dt.datetime) -> None:
        for channel in channels_of(day.config.live):
            if time.time() - self._failed_at.get(channel.name, 0) >= RETRY_SECONDS:
                with closing(channel):
                    self._send(channel, day, now)

    def _send(self, channel: Mail | Webhook, day: ServedDay, now: dt.datetime) -> None:
        outlook, outbox, began = day.outlook, Outbox(day.store), time.time()
        if not (state := outlook.state):
            return
        entries = {
            key: entry for key, entry in outbox.read().items() if key.channel == channel.name
        }
        sent = {
            (key.person, key.kind) for key, entry in entries.items() if not _may_retry(entry, began)
        }
        published = state.plan.published
        due = list(due_messages(state, outlook.windows, now, channel.settings, sent))
        if due and isinstance(channel, Mail):
            _require_addresses(state.plan, channel.settings)
        letters = [_letter(each, state.plan, channel.settings) for each in due]
        if not (letters := [letter for letter in letters if channel.takes(letter)]):
            return
        links = self.links.of_day(published, now, day.config.live.url).customers
        urls = {customer_of(row): url for row, url in links}
        for letter in letters:
            message = letter.message
            key = Key(channel.name, message.person, message.kind)
            if time.time() - began > _ROUND_SECONDS:
                return
            if not outbox.claim(key, message.row.label, time.time()):
                continue
            try:
                channel.send(letter._replace(url=urls.get(message.person, "")))
            except SendError as error:
                outbox.record(key, error.state, str(error))
                logger.warning("A message by %s has not been sent: %s.", channel.name, error)
                if error.is_general:
                    self._failed_at[channel.name] = time.time()
                    return
            else:
                outbox.record(key, State.SENT)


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
    if not any(_email_of(saved.row, plan, settings) for saved in plan.day.rows):
        columns = ", ".join(f'"{heading:.40}"' for heading in plan.day.extra_columns) or "none"
        raise InputError(
            f"No e-mail is sent for {plan.published.date}, because no row has an address. Set "
            f"live.mail.column to one of the sheet's own columns: {columns}."
        )


def _email_of(row: Row, plan: ServedPlan, settings: MailConfig) -> str:
    return _cell(row, plan, settings.column) if settings.column else plan.columns.email(row)


def _cell(row: Row, plan: ServedPlan, heading: str) -> str:
    cells = zip(plan.day.extra_columns, row.extras, strict=False)
    return next((cell.strip() for own, cell in cells if key_of(own) == key_of(heading)), "")


def _may_retry(entry: Entry, now: float) -> bool:
    return entry.state is State.WAITING and now - entry.time >= RETRY_SECONDS


def _letter(message: Message, plan: ServedPlan, settings: ChannelConfig) -> Letter:
    cells = dict(zip(plan.day.extra_columns, message.row.extras, strict=False))
    email = _email_of(message.row, plan, settings) if isinstance(settings, MailConfig) else ""
    language = choose_language(
        _cell(message.row, plan, "language"), choose_language(settings.language)
    )
    return Letter(message, language, "", email, cells)

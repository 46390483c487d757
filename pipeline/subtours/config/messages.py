"""`[live.mail]` and `[live.webhook]`, for messages to customers. Secrets are in the environment."""

import re
from email.utils import parseaddr
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from subtours.config.table import Table, Url, Whole, WithinDay, split_names
from subtours.units import HOUR, MINUTE

PASSWORD_VARIABLE = "SUBTOURS_SMTP_PASSWORD"
SECRET_VARIABLE = "SUBTOURS_WEBHOOK_SECRET"

_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
# One address with nothing around it, so that a cell cannot add a header or a recipient.
_ADDRESS = re.compile(r"[\w!#$%&'*+/=^`{|}~-]+(\.[\w!#$%&'*+/=^`{|}~-]+)*@[\w-]+(\.[\w-]+)+")


def is_email_address(text: str) -> bool:
    return len(text) <= 254 and bool(_ADDRESS.fullmatch(text))


class MessageKind(StrEnum):
    PLANNED = "planned"
    SOON = "soon"
    DONE = "done"
    FAILED = "failed"
    POSTPONED = "postponed"


class ChannelConfig(Table):
    """The message "planned" is due `ahead` of the day's start, and "soon" ahead of its window."""

    messages: Annotated[tuple[MessageKind, ...], BeforeValidator(split_names)] = tuple(MessageKind)
    ahead: WithinDay = HOUR
    soon: WithinDay = 30 * MINUTE
    language: str = "en"


class MailConfig(ChannelConfig):
    """`column` has the customers' addresses. By default it is found by its heading."""

    host: str = Field(min_length=1, pattern=r"^[\w.:-]+$")
    sender: str
    security: Literal["starttls", "tls", "none"] = "starttls"
    port: Whole | None = Field(None, ge=1, le=65_535)
    user: str = ""
    column: str = ""

    @field_validator("sender")
    @classmethod
    def _one_address(cls, sender: str) -> str:
        if not (sender.isprintable() and is_email_address(parseaddr(sender)[1])):
            raise ValueError('give one address, as in "Town Couriers <rounds@example.org>"')
        return sender

    @property
    def server_port(self) -> int:
        return self.port or _USUAL_PORTS[self.security]


class WebhookConfig(ChannelConfig):
    url: Url

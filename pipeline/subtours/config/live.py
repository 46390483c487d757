"""The `[live]` table: the server for drivers and customers."""

import ipaddress
import re
from contextlib import suppress
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from subtours.config.messages import MailConfig, WebhookConfig
from subtours.config.table import Table, Url, Whole

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8001
_MOST_DAYS = 3650


class LiveConfig(Table):
    """Each number of days counts from the end of the planned date.

    Attributes:
        url: What links begin with.
        host, port: Where the server listens.
        link_days: How long the links of customers and of unnamed vehicles work.
        keep_days: How long proofs, positions, notes and closed days' contact details are kept.
        keep_plans_days: How long the plans that were served are kept, with their logs.
    """

    url: Url = f"http://{LOOPBACK}:{USUAL_PORT}"
    host: str = Field(default=LOOPBACK, min_length=1)
    port: Whole | None = Field(default=None, ge=0, le=65_535)
    link_days: Whole = Field(default=2, ge=1, le=_MOST_DAYS)
    keep_days: Whole = Field(default=30, ge=1, le=_MOST_DAYS)
    keep_plans_days: Whole | None = Field(default=None, ge=1, le=_MOST_DAYS)
    mail: MailConfig | None = None
    webhook: WebhookConfig | None = None

    @field_validator("url")
    @classmethod
    def _can_begin_a_link(cls, url: str) -> str:
        parts = urlsplit(url)
        if (
            re.search(r"[?#\s]", url)
            or parts.username
            or not re.fullmatch(r"(/[A-Za-z0-9_~-][A-Za-z0-9_.~-]*)*", parts.path)
        ):
            raise ValueError(
                "give only a host and perhaps a plain path, as in https://example.org/rounds"
            )
        return url

    @property
    def prefix(self) -> str:
        """The path of `url`, or "" if it has none."""
        return urlsplit(self.url).path

    @property
    def listening_port(self) -> int:
        """A plain address of a machine with a port means that no proxy is in between."""
        if self.port is not None:
            return self.port
        parts = urlsplit(self.url)
        with suppress(ValueError):
            if parts.hostname == "localhost" or ipaddress.ip_address(parts.hostname or ""):
                return parts.port if parts.port and parts.scheme == "http" else USUAL_PORT
        return USUAL_PORT

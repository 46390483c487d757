"""The `[geocoding]` table: corrections, address registers, and the opt-in to Nominatim."""

from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import field_validator, model_validator

from subtours.config.table import ConfigPath, Table, Url

DEFAULT_CORRECTIONS = "corrections.csv"
USAGE_POLICY = "https://operations.osmfoundation.org/policies/nominatim/"
_PUBLIC_DOMAINS = (".openstreetmap.org", ".osm.org")


class NominatimConfig(Table):
    """A server that is asked for the addresses that the map cannot place.

    Attributes:
        url: Has no default, because addresses leave this machine only by a deliberate choice.
        email: Sent with each request, so that the server's operator can get in touch.
        accept_usage_policy: Needed for OpenStreetMap's public server.
        scheduled: Whether runs start on a schedule. The public server allows those four requests
            a minute, and others one a second.
    """

    url: Url
    email: str = ""
    accept_usage_policy: bool = False
    scheduled: bool = True

    @property
    def is_public(self) -> bool:
        host = (urlsplit(self.url).hostname or "").rstrip(".")
        return f".{host}".endswith(_PUBLIC_DOMAINS)

    @field_validator("url")
    @classmethod
    def _without_search_page(cls, url: str) -> str:
        parts = urlsplit(url)
        path = parts.path.rstrip("/").removesuffix(".php").removesuffix("/search")
        return f"{parts.scheme}://{parts.netloc}{path}"

    @field_validator("email")
    @classmethod
    def _plain_email(cls, email: str) -> str:
        if email and not ("@" in email and email.isascii() and email.isprintable()):
            raise ValueError('give an address such as "dispatch@example.org"')
        return email.strip()

    @model_validator(mode="after")
    def _policy_accepted(self) -> Self:
        if self.is_public and not self.accept_usage_policy:
            raise ValueError(
                "the public server has a usage policy, which forbids sending personal data: read "
                f"{USAGE_POLICY} and then set accept_usage_policy = true"
            )
        return self


class GeocodingConfig(Table):
    """`corrections` need not exist as long as it has its default name."""

    corrections: ConfigPath = Path(DEFAULT_CORRECTIONS)
    registers: tuple[ConfigPath, ...] = ()
    nominatim: NominatimConfig | None = None

    @field_validator("registers", mode="before")
    @classmethod
    def _one_or_several(cls, paths: object) -> object:
        if isinstance(paths, str | Path):
            return [paths]
        if not isinstance(paths, list | tuple):
            raise ValueError('give a list of files, such as ["addresses.csv"]')
        return paths

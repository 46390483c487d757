"""The two ways in which a message leaves: by SMTP, and as a signed request to a webhook."""

import base64
import binascii
import datetime as dt
import hashlib
import hmac
import os
import smtplib
import ssl
import time
from collections.abc import Mapping
from contextlib import suppress
from email.message import EmailMessage
from email.utils import format_datetime, make_msgid, parseaddr
from typing import NamedTuple

import orjson
import requests

from subtours.config.messages import (
    PASSWORD_VARIABLE,
    SECRET_VARIABLE,
    MailConfig,
    WebhookConfig,
    is_email_address,
)
from subtours.errors import InputError
from subtours.live.messages.due import Message
from subtours.live.messages.outbox import State
from subtours.osm.http import user_agent

TIMEOUT_SECONDS = 20
SHORTEST_SECRET = 16
# Mail programs greet in this way. Looking up this machine's own name can take many seconds.
_GREETING = "[127.0.0.1]"


class Letter(NamedTuple):
    """A message with all that a channel needs. `cells` are those of its own end, by heading."""

    message: Message
    language: str
    url: str
    email: str
    cells: Mapping[str, str]


class SendError(Exception):
    """`state` is what becomes of the message. `is_general` if the next one would fail too."""

    def __init__(self, fault: str, state: State, *, is_general: bool = False) -> None:
        super().__init__(" ".join(fault.split())[:300])
        self.state, self.is_general = state, is_general


class Mail:
    """One connection serves many letters, until `close`."""

    name = "mail"

    def __init__(self, settings: MailConfig) -> None:
        self.settings, self._password = settings, os.environ.get(PASSWORD_VARIABLE, "")
        self._server: smtplib.SMTP | None = None
        if settings.user and not self._password:
            raise InputError(
                f"live.mail.user is set, but the environment variable {PASSWORD_VARIABLE} is not. "
                "Put the password there, and start the server again."
            )

    def takes(self, letter: Letter) -> bool:
        return bool(letter.email)

    def send(self, letter: Letter) -> None:
        mail = self._mail(letter)
        server = self._server = self._server or self._connected()
        try:
            server.send_message(mail)
        except smtplib.SMTPRecipientsRefused as error:
            ((code, answer),) = error.recipients.values()
            raise _refusal(code, answer) from None
        except smtplib.SMTPSenderRefused as error:
            fault = (
                f"the server refuses live.mail.sender: {_answer(error.smtp_code, error.smtp_error)}"
            )
            raise SendError(fault, State.WAITING, is_general=True) from None
        except smtplib.SMTPResponseException as error:
            raise _refusal(error.smtp_code, error.smtp_error) from None
        except smtplib.SMTPNotSupportedError:
            raise SendError(
                "the mail server does not accept special characters in an address", State.REFUSED
            ) from None
        except OSError:
            raise SendError("the connection broke off", State.SENDING, is_general=True) from None

    def close(self) -> None:
        if server := self._server:
            self._server = None
            with suppress(OSError):
                server.quit()
            server.close()

    def _mail(self, letter: Letter) -> EmailMessage:
        if not is_email_address(letter.email):
            raise SendError("its cell does not hold one e-mail address", State.REFUSED)
        subject, text = letter.message.words(letter.language, letter.url)
        mail = EmailMessage()
        mail["From"], mail["To"] = self.settings.sender, letter.email
        # The header's parser would decode an "encoded word" in a row's id, even into a new line.
        mail["Subject"] = subject.replace("=?", "= ?")
        mail["Date"] = format_datetime(dt.datetime.now(dt.UTC))
        mail["Message-ID"] = make_msgid(
            domain=parseaddr(self.settings.sender)[1].rpartition("@")[2]
        )
        mail["Auto-Submitted"] = "auto-generated"
        mail.set_content(text, cte="quoted-printable")
        return mail

    def _connected(self) -> smtplib.SMTP:
        settings, context = self.settings, ssl.create_default_context()
        server: smtplib.SMTP | None = None
        host, port = settings.host, settings.server_port
        try:
            if settings.security == "tls":
                server = smtplib.SMTP_SSL(
                    host, port, _GREETING, timeout=TIMEOUT_SECONDS, context=context
                )
            else:
                server = smtplib.SMTP(host, port, _GREETING, timeout=TIMEOUT_SECONDS)
            if settings.security == "starttls":
                server.starttls(context=context)
            if settings.user:
                server.login(settings.user, self._password)
        except (OSError, UnicodeError) as error:
            if server:
                server.close()
            is_login = isinstance(error, smtplib.SMTPAuthenticationError | UnicodeError)
            keys = (
                f"live.mail.user and {PASSWORD_VARIABLE}"
                if is_login
                else "host, port and security under [live.mail]"
            )
            fault = f"{host}:{port} cannot be used ({error!s:.120}). Check {keys}"
            raise SendError(fault, State.WAITING, is_general=True) from None
        return server


class Webhook:
    """It signs as the Standard Webhooks specification says, so that its libraries can verify."""

    name = "webhook"

    def __init__(self, settings: WebhookConfig) -> None:
        self.settings, secret = settings, os.environ.get(SECRET_VARIABLE, "").strip()
        self._key = secret.encode(errors="replace")
        if secret.startswith("whsec_"):
            try:
                self._key = base64.b64decode(self._key.removeprefix(b"whsec_") + b"==")
            except binascii.Error:
                self._key = b""
        if len(self._key) < SHORTEST_SECRET:
            raise InputError(
                f"live.webhook needs a secret of at least {SHORTEST_SECRET} bytes in the "
                f'environment variable {SECRET_VARIABLE}. Put "whsec_" before the output of '
                "`openssl rand -base64 32`, give that to the receiver too, and start again."
            )
        self._session = requests.Session()

    def takes(self, letter: Letter) -> bool:
        return True

    def send(self, letter: Letter) -> None:
        """A request whose answer is lost is made again with the same id, by which it is known."""
        message, body = letter.message, _body(letter)
        identity = ascii((message.date, message.person, message.kind.value, message.row.address))
        name, now = f"msg_{self._digest(identity.encode()).hex()[:32]}", int(time.time())
        signature = base64.b64encode(self._digest(f"{name}.{now}.".encode() + body)).decode()
        headers = {
            "content-type": "application/json",
            "user-agent": user_agent(),
            "webhook-id": name,
            "webhook-timestamp": str(now),
            "webhook-signature": f"v1,{signature}",
        }
        try:
            with self._session.post(
                self.settings.url,
                body,
                headers=headers,
                timeout=TIMEOUT_SECONDS,
                allow_redirects=False,
                stream=True,
            ) as answer:
                status = answer.status_code
        except requests.RequestException:
            # Its own text would repeat the URL, which may hold a key.
            raise SendError(
                "live.webhook.url gives no answer", State.WAITING, is_general=True
            ) from None
        if status >= 300:
            is_this_one = status in (400, 409, 413, 422)
            state = State.REFUSED if is_this_one else State.WAITING
            raise SendError(
                f"live.webhook.url answers with status {status}", state, is_general=not is_this_one
            )

    def close(self) -> None:
        self._session.close()

    def _digest(self, content: bytes) -> bytes:
        return hmac.digest(self._key, content, hashlib.sha256)


def _body(letter: Letter) -> bytes:
    message = letter.message
    subject, text = message.words(letter.language, letter.url)
    opens, closes = message.window or (None, None)
    data = {
        "id": message.row.id or message.row.label,
        "date": message.date,
        "action": "pick_up" if message.is_pick_up else "deliver",
        "is_sender": message.is_sender,
        "parcels": message.row.parcels,
        "parcels_done": message.parcels_done,
        "from": opens,
        "until": closes,
        "time": message.time,
        "url": letter.url or None,
        "subject": subject,
        "text": text,
        "columns": letter.cells,
    }
    now = dt.datetime.now(dt.UTC).replace(microsecond=0)
    return orjson.dumps(
        {"version": 1, "type": f"order.{message.kind}", "timestamp": now, "data": data}
    )


def _refusal(code: int, answer: bytes | str) -> SendError:
    """Codes from 500 are final, and 421 means that the server closes the connection."""
    state = State.REFUSED if code >= 500 else State.WAITING
    return SendError(f"the server answers {_answer(code, answer)}", state, is_general=code == 421)


def _answer(code: int, answer: bytes | str) -> str:
    return f"{code} {answer.decode(errors='replace') if isinstance(answer, bytes) else answer}"

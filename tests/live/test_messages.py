"""Messages to customers, through a real SMTP server and a webhook on loopback."""

import asyncio
import base64
import datetime as dt
import email
import email.policy
import ssl
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trustme
from aiosmtpd.smtp import SMTP, AuthResult
from standardwebhooks import Webhook

from subtours.config.messages import MessageKind
from subtours.errors import InputError
from subtours.live.clock import Clock
from subtours.live.days import Days
from subtours.live.links import Links
from subtours.live.messages import messenger
from subtours.live.messages.outbox import Key, Outbox
from subtours.live.served_day import ServedDay
from subtours.live.store import DayStore
from subtours.replan.events import Channel
from tests.live import served, test_progress
from tests.live.days import DATE, at, changed_day
from tests.live.served import A, Firm, eventually

SECRET = "whsec_" + base64.b64encode(b"a secret of the test's own making").decode()


def with_cells(headings=("E-mail", "Language"), day=served.DAY, **cells):
    def changed(saved):
        own = cells.get(saved.row.id, (f"{saved.row.id.lower()}@example.org", ""))
        return replace(saved, row=replace(saved.row, extras=own))

    return replace(day, rows=tuple(map(changed, day.rows)), extra_columns=headings)


class Inbox(list):
    """`answers` has, by recipient, what the server says in place of taking the mail."""

    def __init__(self):
        self.answers, self.port = {}, 25

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address not in self.answers:
            envelope.rcpt_tos.append(address)
        return self.answers.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        assert envelope.rcpt_tos == [mail["To"]]
        self.append(mail)
        return "250 OK"

    def settings(self, more='security = "none"'):
        sender = 'sender = "Städtische Kuriere <rounds@example.org>"'
        return f'[live.mail]\nhost = "127.0.0.1"\nport = {self.port}\n{sender}\n{more}\n'

    def take(self):
        subjects = [str(mail["Subject"]) for mail in self]
        self.clear()
        return subjects


@pytest.fixture
def serve_mail():
    """aiosmtpd's own controller gives up on a busy machine, so the server gets a loop of ours."""
    loop, servers = asyncio.new_event_loop(), []
    thread = threading.Thread(target=loop.run_forever)

    def serve(**options):
        inbox = Inbox()
        starting = loop.create_server(
            lambda: SMTP(inbox, hostname="test", loop=loop, **options), "127.0.0.1", 0
        )
        servers.append(asyncio.run_coroutine_threadsafe(starting, loop).result())
        inbox.port = servers[-1].sockets[0].getsockname()[1]
        return inbox

    async def stop():
        for server in servers:
            server.close()
        for task in asyncio.all_tasks() - {asyncio.current_task()}:
            task.cancel()
        await asyncio.gather(
            *asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True
        )

    thread.start()
    yield serve
    asyncio.run_coroutine_threadsafe(stop(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.fixture
def hook(monkeypatch):
    """A receiver that verifies with the specification's own library, and answers with `status`."""
    monkeypatch.setenv("SUBTOURS_WEBHOOK_SECRET", SECRET)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            content = Webhook(SECRET).verify(body, dict(self.headers))
            server.received.append((self.headers["webhook-id"], content))
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status = [], 204
        server.settings = f'[live.webhook]\nurl = "http://127.0.0.1:{server.server_port}/in"\n'
        (thread := threading.Thread(target=server.serve_forever, args=[0.01])).start()
        yield server
        server.shutdown()
        thread.join()


def restart_at(firm, clock, date=DATE):
    """What a server does in its first moments. Returns what the dispatcher is told."""
    day, now = ServedDay(firm.config(), DayStore.of(firm.path, DATE)), at(clock, date)
    day.refresh()
    asyncio.run(day.look_ahead(now))
    messenger.Messenger(Links.of(firm.path), day.config.live).send_due(day, now)
    return list(messenger.unsent_messages(Outbox(day.store)))


def report(firm, kind, step, clock):
    event = test_progress.tap(kind, step, clock, recorded=at(clock).isoformat())
    firm.published().log.append([event])
    return event


def test_each_message_is_sent_once_through_restarts_and_a_re_plan(tmp_path, serve_mail):
    inbox = serve_mail()
    firm = Firm(tmp_path, inbox.settings(), day := with_cells())
    restart_at(firm, "06:30")
    assert inbox == []
    for _ in range(2):
        restart_at(firm, "07:05")
    assert firm.people()["A"].url in inbox[0].get_content()
    assert [subject[:23] for subject in inbox.take()] == [
        f"Order {name}: we plan to com" for name in "ABCDE"
    ]

    restart_at(firm, "07:58")
    assert inbox.take() == [f"Order {name}: we will be there soon" for name in "ABC"]
    report(firm, "done", A, "08:10")
    later = replace(day, vehicles=(day.vehicles[0], replace(day.vehicles[1], colour="#000")))
    firm.publish(later)
    for _ in range(2):
        restart_at(firm, "08:12")
    assert inbox.take() == ["Order A has been delivered"]


def test_a_tap_that_is_undone_at_once_and_a_day_long_past_tell_nobody(tmp_path, serve_mail):
    inbox = serve_mail()
    firm = Firm(
        tmp_path, inbox.settings('security = "none"\nmessages = "done, failed"'), with_cells()
    )
    mistake = report(firm, "failed", A, "08:10")
    restart_at(firm, "08:10")
    firm.published().log.append([mistake.withdrawal(Channel.PHONE)])
    restart_at(firm, "08:15")
    report(firm, "done", A, "08:20")
    restart_at(firm, "08:30", DATE + dt.timedelta(days=1))
    assert inbox == []
    restart_at(firm, "08:30")
    assert inbox.take() == ["Order A has been delivered"]


def test_a_customer_who_expects_us_hears_that_the_plan_has_no_room(tmp_path, serve_mail):
    inbox = serve_mail()
    settings = inbox.settings('security = "none"\nmessages = ["planned", "postponed"]')
    firm = Firm(tmp_path, settings, day := with_cells())
    restart_at(firm, "07:05")
    inbox.clear()
    firm.publish(replace(changed_day(day), rows=day.rows))
    restart_at(firm, "07:10")
    assert [subject[:34] for subject in inbox.take()] == ["Order E: we cannot come as planned"]


def test_a_cell_adds_no_header_and_no_recipient(tmp_path, serve_mail):
    inbox = serve_mail()
    day = with_cells(
        B=("b@example.org\nBcc: x@example.org", ""),
        C=("c@example.org, x@example.org", ""),
        D=("", ""),
    )
    odd = "A\r\nBcc: x@example.org =?utf-8?q?=0D=0AX:_y?= {date}"
    first = replace(day.rows[0], row=replace(day.rows[0].row, id=odd))
    firm = Firm(tmp_path, inbox.settings(), replace(day, rows=(first, *day.rows[1:])))
    assert restart_at(firm, "07:05") == [
        "The message by mail for B and C was not sent: its cell does not hold one e-mail address."
    ]
    assert [(mail["To"], mail["Bcc"], mail["X"]) for mail in inbox] == [
        (f"{name}@example.org", None, None) for name in "ae"
    ]
    assert inbox[0]["Subject"].startswith(
        "Order A Bcc: x@example.org = ?utf-8?q?=0D=0AX:_y?= {date}:"
    )


def test_a_busy_server_gets_the_mail_again_and_a_refusal_is_final(
    tmp_path, serve_mail, monkeypatch
):
    inbox = serve_mail()
    inbox.answers = {"a@example.org": "451 Later", "b@example.org": "550 Unknown"}
    firm = Firm(tmp_path, inbox.settings(), with_cells())
    assert restart_at(firm, "07:05") == [
        "The message by mail for A has not been sent yet: the server answers 451 Later.",
        "The message by mail for B was not sent: the server answers 550 Unknown.",
    ]
    inbox.answers = {}
    monkeypatch.setattr(messenger, "RETRY_SECONDS", 0)
    assert len(restart_at(firm, "07:06")) == 1
    assert [mail["To"][0] for mail in inbox] == list("cdea")


def test_a_message_that_a_kill_cut_off_is_named_and_not_repeated(tmp_path, serve_mail):
    inbox = serve_mail()
    firm = Firm(tmp_path, inbox.settings(), with_cells())
    outbox, key = (
        Outbox(DayStore.of(firm.path, DATE)),
        Key("mail", "customer:A", MessageKind.PLANNED),
    )
    assert [outbox.claim(key, "A", 0) for _ in range(2)] == [True, False]
    (note,) = restart_at(firm, "07:05")
    assert note.startswith("The message by mail for A may not have arrived")
    assert len(inbox) == 4


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_the_password_goes_only_to_a_server_with_a_trusted_certificate(
    tmp_path, serve_mail, monkeypatch
):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    logins = []

    def log_in(server, session, envelope, mechanism, given):
        logins.append(given.password)
        return AuthResult(success=given == (b"rounds", b"right"), handled=False)

    inbox = serve_mail(
        tls_context=context, require_starttls=True, auth_required=True, authenticator=log_in
    )
    firm = Firm(tmp_path, inbox.settings('user = "rounds"'), with_cells())
    monkeypatch.setattr(messenger, "RETRY_SECONDS", 0)
    monkeypatch.setenv("SUBTOURS_SMTP_PASSWORD", "wrong")
    assert "certificate verify failed" in restart_at(firm, "07:05")[0]
    assert logins == []
    authority.cert_pem.write_to_path(tmp_path / "trusted.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    assert "Check live.mail.user and SUBTOURS_SMTP_PASSWORD" in restart_at(firm, "07:05")[0]
    monkeypatch.setenv("SUBTOURS_SMTP_PASSWORD", "right")
    assert (restart_at(firm, "07:05"), len(inbox)) == ([], 5)


def test_the_address_is_the_recipients_and_a_wrong_heading_is_named(tmp_path, serve_mail):
    inbox = serve_mail()
    cells = dict.fromkeys("ABCDE", ("shop@example.org", "payer@example.org", "door@example.org"))
    day = with_cells(("Seller e-mail", "Billing Email", "Shipping E-Mail"), **cells)
    with pytest.raises(InputError, match=r'live\.mail\.column .* "Billing Email"'):
        restart_at(Firm(tmp_path, inbox.settings('column = "Mial"'), day), "07:05")
    restart_at(Firm(tmp_path, inbox.settings(), day), "07:05")
    assert {mail["To"] for mail in inbox} == {"door@example.org"}


def test_a_webhook_is_signed_and_tried_again_under_the_same_id(tmp_path, hook, monkeypatch):
    firm, hook.status = Firm(tmp_path, hook.settings, with_cells()), 503
    assert "answers with status 503" in restart_at(firm, "07:05")[0]
    hook.status = 204
    monkeypatch.setattr(messenger, "RETRY_SECONDS", 0)
    assert restart_at(firm, "07:05") == restart_at(firm, "07:06") == []
    names, (first, *_) = zip(*hook.received, strict=True)
    assert (len(names), len(set(names)), names[0]) == (6, 5, names[1])
    assert (first["type"], first["data"]["columns"]["E-mail"]) == ("order.planned", "a@example.org")
    assert at("08:00") <= dt.datetime.fromisoformat(first["data"]["until"]) < at("08:30")


def test_two_running_servers_send_each_message_once_and_read_the_record_once(
    tmp_path, hook, monkeypatch
):
    firm, read, whole = Firm(tmp_path, hook.settings), Outbox.read, []
    monkeypatch.setattr(Outbox, "read", lambda box, key=None: whole.append(key) or read(box, key))
    day = ServedDay(firm.config(), DayStore.of(firm.path, DATE))
    day.refresh()
    senders = [messenger.Messenger(Links.of(firm.path), day.config.live) for _ in range(2)]
    for now in (at("07:00", DATE - dt.timedelta(days=9)), at("07:00"), at("07:00")):
        asyncio.run(day.look_ahead(now))
        for sender in senders:
            sender.send_due(day, now)
    assert sorted(content["data"]["id"] for _, content in hook.received) == [*"ABCDE"]
    assert (whole.count(None), len(whole)) == (2, 12)


def test_the_server_sends_by_itself_but_never_on_a_rehearsals_clock(tmp_path, hook):
    firm = Firm(tmp_path, hook.settings)
    rehearsed, real = (
        Days(firm.path, None, clock) for clock in (Clock.starting(at("08:00")), Clock())
    )
    assert len(rehearsed.jobs) == len(real.jobs) - 1
    with firm.serving():
        eventually(lambda: len(hook.received) >= 5)
        firm.people()["Aino"].send(served.tap(A, time="08:00"))
        firm.time = at("08:02")
        eventually(lambda: any(body["type"] == "order.done" for _, body in hook.received))


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ('[live.webhook]\nurl = "http://127.0.0.1/in"', "SUBTOURS_WEBHOOK_SECRET"),
        (Inbox().settings('user = "me"'), "SUBTOURS_SMTP_PASSWORD"),
        (Inbox().settings('language = "Klingon"'), "live.mail.language"),
        (Inbox().settings('messages = ["sooon"]'), "live.mail.messages"),
        ('[live.mail]\nhost = "127.0.0.1"\nsender = "Rounds"', "live.mail.sender"),
    ],
    ids=["secret", "password", "language", "kind", "sender"],
)
def test_a_server_that_could_not_send_does_not_start(tmp_path, settings, named):
    with pytest.raises(InputError, match=named):
        Days(Firm(tmp_path, settings, None).path, None, Clock())

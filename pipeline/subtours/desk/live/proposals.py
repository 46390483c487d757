"""Searches for a re-plan in the background, and keeps the one that is on offer for a date."""

import datetime as dt
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from subtours.desk.config_file import state_of_inputs
from subtours.desk.desk import DeskDay
from subtours.desk.errors import CancelledError, faults_of
from subtours.desk.labels import in_page_words
from subtours.desk.orders import unserved_part, waiting_orders
from subtours.desk.planner import Planner
from subtours.desk.work import Work
from subtours.errors import InputError, explained
from subtours.live.proposal import (
    Outlook,
    Proposal,
    is_worth_trying,
    make_proposal,
    publish_proposal,
)
from subtours.live.published import Published, require_published
from subtours.live.running import give_way_to_server
from subtours.live.store import DayStore
from subtours.replan.conflicts import OvertakenError
from subtours.replan.events import Event, EventKind
from subtours.report.wording import listed, minutes_text, money_text

# How often to look whether a search is worthwhile, and how long to refrain after one that led to
# nothing. A new setback ends either wait.
_BETWEEN_LOOKS = dt.timedelta(minutes=1)
_AFTER_SEARCH = dt.timedelta(minutes=15)
# How often, in real time, an offer is checked against the latest reports.
_CHECK_SECONDS = 2
_SETBACKS = (EventKind.LATE, EventKind.BROKEN_DOWN, EventKind.SHIFT_ENDS, EventKind.BACK)
_OVERTAKEN = "The last proposal was withdrawn, because it is out of date."


@dataclass(frozen=True)
class _Offer:
    """`basis` is the published plan and the inputs that it was made from."""

    proposal: Proposal
    basis: tuple[str, str]


class Proposals:
    """Its search does not hold the desk's lock, so the dispatcher can go on working."""

    def __init__(self, day: DeskDay) -> None:
        self._day, self._work = day, Work()
        self._planner = Planner(self._work)
        self._lock = threading.RLock()
        self._thread: threading.Thread | None = None
        self._offer: _Offer | None = None
        self._message, self._setbacks = "", 0
        self._next_look: dt.datetime | None = None
        self._next_check = 0.0
        # A search is stale if a setback has been reported since it began. It then starts again.
        self._is_searching = self._is_requested = self._is_stale = self._is_publishing = False

    @property
    def is_open(self) -> bool:
        """Whether a proposal is being made, or waits for an answer."""
        return self._is_searching or self._offer is not None

    def follow(self, published: Published, events: Sequence[Event], *, is_running: bool) -> None:
        """Withdraws an offer that no longer fits, and starts a search if one may be worthwhile."""
        with self._lock:
            if self._is_publishing:
                return
            now, offer = self._day.desk.clock(), self._offer
            setbacks = sum(event.kind in _SETBACKS for event in events)
            is_news, self._setbacks = setbacks != self._setbacks, setbacks
            if offer and (is_news or offer.basis != self._basis(published)):
                self._withdraw(offer)
            self._is_stale |= is_news
            is_due = is_news or self._next_look is None or now >= self._next_look
            if self._thread:
                return
            if self._offer:
                if time.monotonic() >= self._next_check:
                    self._start(partial(self._check, self._offer))
            elif self._is_searching or (is_running and is_due):
                self._next_look = now + _BETWEEN_LOOKS
                self._start(self._run)

    def request(self) -> None:
        """Starts a search, or starts the present one again with the latest reports."""
        with self._lock:
            self._offer, self._message = None, ""
            self._setbacks = sum(e.kind in _SETBACKS for e in self._day.reports().events)
            self._is_requested = self._is_searching = self._is_stale = True
            self._work.cancel()
            if not self._thread:
                self._start(self._run)

    def dismiss(self, name: str | None = None) -> None:
        """Without a name, it also cancels a search."""
        with self._lock:
            if name is None or (self._offer and self._offer.proposal.id == name):
                self._is_requested = self._is_searching = self._is_stale = False
                self._work.cancel()
                self._rest("Dismissed. The drivers keep their plan.")

    def publish(self, name: str) -> None:
        desk = self._day.desk
        with desk.work.exclusive():
            with self._lock:
                if not (offer := self._offer) or offer.proposal.id != name:
                    raise InputError("That proposal is no longer available. Ask for a new one.")
                self._is_publishing = True
            try:
                desk.work.start("Publishing the re-plan")
                publish_proposal(offer.proposal, desk.clock())
                # The proposal was made with the config as the drafts have changed it.
                desk.drafts.keep(self._day.file().config.day.date, [])
                self._rest("Published. The phones get it within seconds.", _BETWEEN_LOOKS)
            except OvertakenError:
                self.request()
                raise
            finally:
                self._is_publishing = False

    def close(self) -> None:
        self.dismiss()
        if thread := self._thread:
            thread.join()

    def describe(self, published: Published) -> dict[str, object]:
        with self._lock:
            offer, working = self._offer, self._work.describe() or {}
            searching = {
                "activity": working.get("activity", "Starting"),
                "fraction": working.get("fraction"),
            }
            return {
                "offered": offer and _describe(offer.proposal, published),
                "searching": searching if self._is_searching else None,
                "message": self._message,
            }

    def _basis(self, published: Published) -> tuple[str, str]:
        return published.revision, state_of_inputs(self._day.file())

    def _rest(self, message: str, pause: dt.timedelta = _AFTER_SEARCH) -> None:
        with self._lock:
            self._offer, self._message = None, message
            self._next_look = self._day.desk.clock() + pause

    def _withdraw(self, offer: _Offer) -> None:
        """A new search follows, if one is still worthwhile."""
        with self._lock:
            if self._offer is offer and not self._is_publishing:
                self._offer, self._message, self._is_searching = None, _OVERTAKEN, True

    def _start(self, task: Callable[[], None]) -> None:
        self._thread = threading.Thread(target=task, daemon=True)
        self._thread.start()

    def _check(self, offer: _Offer) -> None:
        """On a large day this takes too long for a request of the live page."""
        try:
            with suppress(InputError):  # The page shows what is wrong with the files.
                if offer.proposal.is_overtaken(self._day.desk.clock()):
                    self._withdraw(offer)
        finally:
            with self._lock:
                self._thread, self._next_check = None, time.monotonic() + _CHECK_SECONDS
                if self._is_searching:
                    self._start(self._run)

    def _run(self) -> None:
        while True:
            offer, message = None, None
            try:
                with self._work.exclusive(is_planning=True):
                    with self._lock:
                        self._is_stale = False
                    offer, message = self._search()
            except CancelledError:
                pass
            except Exception as error:
                file = self._day.desk.path
                lines = (fault.page_text for fault in faults_of(explained(error), file, {}))
                message = f"No re-plan could be made. {' '.join(lines)}"
            with self._lock:
                if self._is_stale:
                    continue
                if self._is_searching and (offer or message):
                    self._rest(message or "")
                    self._offer = offer
                self._is_requested = self._is_searching = False
                self._thread = None
                return

    def _search(self) -> tuple[_Offer | None, str | None]:
        day, desk = self._day, self._day.desk
        published = require_published(day.file().config)
        store = DayStore.of(desk.path, published.date)
        waiting = waiting_orders(day.file().config, published.day)
        if not self._is_requested:
            heard, events = store.last_heard(published.day), day.reports().events
            if not (waiting or is_worth_trying(published.day, events, desk.clock(), heard)):
                return None, None
            self._is_searching = True
        with desk.work.exclusive():
            basis, inputs = self._basis(published), day.inputs()
        give_way_to_server(desk.path)
        self._work.require_wanted()
        (config, located), routers = inputs.complete(), self._planner.routers(inputs)
        now, heard = desk.clock(), store.last_heard(published.day)
        proposal = make_proposal(
            config, now, self._work, inputs=located, routers=routers, last_heard=heard
        )
        self._work.require_wanted()
        if proposal is None:
            local = published.moment(published.seconds(now))
            message = f"At {local:%H:%M}, no re-plan gained enough to be worth its cost."
            advice = f" To plan {listed(waiting)}, or to see why that fails, go to step 5."
            return None, message + advice * bool(waiting)
        return _Offer(proposal, basis), ""


def _describe(proposal: Proposal, published: Published) -> dict[str, object]:
    vehicles = {own.number: own for own in proposal.saved.vehicles}
    currency = published.config.costs.currency

    def figures(outlook: Outlook) -> dict[str, str]:
        return {
            "Late stops": f"{outlook.late_stops:.1f}",
            "Their lateness": minutes_text(round(outlook.late_seconds)),
            "Rows not served": str(outlook.unserved),
            "Cost": money_text(outlook.cost, currency),
        }

    kept, proposed = figures(proposal.before), figures(proposal.after)
    return {
        "id": proposal.id,
        "time": f"{published.moment(published.seconds(proposal.made)):%H:%M}",
        "gain": proposal.gain,
        "remarks": [
            in_page_words(f"It leaves out {name}. {missing.placement.reason}", {})
            for name in waiting_orders(proposal.solved.config, published.day)
            if (missing := unserved_part(proposal.saved, name))
        ],
        "figures": [
            {"name": name, "kept": kept[name], "proposed": proposed[name]} for name in kept
        ],
        "changes": [
            {"vehicle": {"name": own.name, "colour": own.colour}, "text": text}
            for number, text in proposal.changes
            for own in [vehicles[number]]
        ],
    }

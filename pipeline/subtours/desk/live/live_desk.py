"""What the desk holds for the live day: the server for phones, and each date's board."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from subtours.desk.desk import Desk, DeskDay
from subtours.desk.edits import EditKind, EditRequest, report_for
from subtours.desk.live.board import Board
from subtours.desk.live.proposals import Proposals
from subtours.desk.live.server_process import ServerProcess
from subtours.desk.orders import describe_order, take_order, waiting_orders
from subtours.desk.reports import Reports
from subtours.live.labels import LabelPage
from subtours.live.links import DayLinks, Links
from subtours.live.published import Published, read_published, require_published
from subtours.units import HOUR

_DATES_IN_MEMORY = 3
# No re-plan is proposed unasked this long after the plan's last step.
_OVER_AFTER = 3 * HOUR


@dataclass
class _Followed:
    proposals: Proposals
    board: Board | None = None


class LiveDesk:
    """Nothing here waits for the desk's lock, except a new order and the publishing of a proposal.

    Attributes:
        base: What links begin with, if that is not `live.url`.
        labels: The page of labels that was made last.
    """

    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self.server = ServerProcess(desk.path, desk.opening_date)
        self.base: str | None = None
        self.labels: LabelPage | None = None
        self._lock = threading.Lock()
        self._dates: dict[str, _Followed] = {}

    def proposals(self, day: DeskDay) -> Proposals:
        return self._followed(day).proposals

    def describe(self, day: DeskDay, since: str, step: str) -> dict[str, object]:
        """The steps and the vehicles are left out if `since` is still their stamp.

        Proofs are looked up only for the `step` with this id.
        """
        config, now = day.file().config, self.desk.clock()
        state: dict[str, object] = {"server": self.server.describe(config), "plan": None}
        if (published := read_published(config)) is None:
            return state
        reports, followed = Reports.of(config), self._followed(day)
        board = self._board(followed, published)
        snapshot = board.snapshot(reports.events, now)
        seconds = published.seconds(now)
        is_running = seconds < published.last_end + _OVER_AFTER and reports.show_day_begun
        followed.proposals.follow(published, reports.events, is_running=is_running)
        state |= {
            "plan": published.revision,
            "now": seconds,
            "proofs": {step: board.proofs(reports.events, step)} if step else {},
            "waiting": waiting_orders(config, published.day),
            "proposal": followed.proposals.describe(published),
        }
        return state | snapshot.summary | ({} if since == snapshot.stamp else snapshot.details)

    def report(self, day: DeskDay, request: EditRequest) -> None:
        """It goes straight into the log. One that needs another plan also asks for a proposal."""
        file = day.file()
        published, clock = require_published(file.config), day.clock(file)
        published.log.append(report_for(request, published.day, clock).events)
        removed = {saved.row.label for saved in published.day.rows if saved.failed}
        is_retry = request.action is EditKind.NOT_DONE and removed.intersection(request.ids)
        if request.vehicle or is_retry:
            self.proposals(day).request()

    def take_order(self, day: DeskDay, order: Mapping[str, Any]) -> dict[str, object]:
        """On a running day, a new one also asks for a proposal."""
        with self.desk.work.exclusive(is_planning=True):
            name, is_new = take_order(day, order)
            answer = describe_order(day, name) | {"is_new": is_new}
        if is_new and day.clock(day.file()).has_begun:
            self.proposals(day).request()
        return answer

    def links(self, day: DeskDay) -> DayLinks:
        published = require_published(day.file().config)
        return Links.of(self.desk.path).of_day(published, self.desk.clock(), self.base)

    def close(self) -> None:
        """Ends the searches. The server for phones keeps running."""
        for followed in list(self._dates.values()):
            followed.proposals.close()

    def _followed(self, day: DeskDay) -> _Followed:
        date = str(day.file().config.day.date)
        with self._lock:
            followed = self._dates.pop(date, None) or _Followed(Proposals(DeskDay(self.desk, date)))
            self._dates[date] = followed
            if len(self._dates) > _DATES_IN_MEMORY:
                self._dates.pop(next(iter(self._dates))).proposals.dismiss()
            return followed

    def _board(self, followed: _Followed, published: Published) -> Board:
        board = followed.board
        if board is None or board.published.revision != published.revision:
            followed.board = board = Board(published, self.desk.path)
        return board

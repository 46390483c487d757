"""The part of a day that has already happened, when it is planned again."""

from dataclasses import dataclass

from subtours.model.custody import Holder, Ledger, on_board
from subtours.model.job import Jobs
from subtours.model.plan import AT_DOOR, Step


@dataclass(frozen=True, kw_only=True)
class VehicleProgress:
    """A vehicle that has set off. It is the only one of its type.

    Its `steps` are executed, so no rule on times, loads or places applies to them.
    Each `other` in them is a position in `ExecutedPrefix.vehicles`. A vehicle without steps is on
    its way to its first one.

    Attributes:
        place, free_at: Where and when it can go on. On the road, that is where it is heading. After
            a loop on foot, that is where it stands and when its driver is back.
        broken: It never leaves `place`. Others may take its items there, several at a time, and
            that counts as no hand-over.
        keeps: Cancelled items that stay on board for the rest of the day, and take up room.
        pending: How many of its last steps have not begun, but are fixed all the same, such as the
            rest of a loop on foot, whose parcels the driver has in hand.
    """

    type: int
    steps: tuple[Step, ...]
    place: int
    free_at: int
    broken: bool = False
    keeps: frozenset[int] = frozenset()
    pending: int = 0

    @property
    def aboard(self) -> frozenset[int]:
        """The items on board, without those that it `keeps`."""
        return on_board(self.steps) - self.keeps


@dataclass(frozen=True, kw_only=True)
class ExecutedPrefix:
    """A plan's first routes are those of the `vehicles` with steps, in order, and begin with them.

    The vehicles without steps come last, and are tied to no position in the plan. Each restricts
    only the route of its type, if there is one. That route's first step starts no sooner than
    `free_at` plus the drive from `place`.

    Any other vehicle sets off at `now` or later. An item that is left out stays where it is on a
    broken vehicle or at a drop point. On any other vehicle, it is unloaded, unless that vehicle
    `keeps` it. Of a shipment that has been picked up, only the delivery can be left out.

    Attributes:
        cancelled: Items that are in the steps but are not to be served. They cost no penalty.
    """

    now: int
    vehicles: tuple[VehicleProgress, ...] = ()
    cancelled: frozenset[int] = frozenset()

    def is_past(self, vehicle: int, position: int) -> bool:
        """Whether that step of a plan's route has been executed."""
        return vehicle < len(self.vehicles) and position < len(self.vehicles[vehicle].steps)

    def has_begun(self, vehicle: int, position: int) -> bool:
        """Like `is_past`, but false for a pending step."""
        return self.is_past(vehicle, 0) and self.is_past(
            vehicle, position + self.vehicles[vehicle].pending
        )

    def of_type(self, type_index: int) -> VehicleProgress | None:
        return next((vehicle for vehicle in self.vehicles if vehicle.type == type_index), None)

    def is_broken(self, vehicle: int | None) -> bool:
        """Whether the vehicle of that route has broken down."""
        return vehicle is not None and self.is_past(vehicle, 0) and self.vehicles[vehicle].broken

    def served(self, jobs: Jobs) -> frozenset[int]:
        """The items whose door has been served. Of a shipment, that may be the pick-up alone."""
        steps = (step for vehicle in self.vehicles for step in vehicle.steps)
        return frozenset(jobs.door_item(step) for step in steps if step.action in AT_DOOR)

    @property
    def dropped(self) -> dict[int, Step]:
        """The items that lie at a drop point, each with its drop."""
        held = Ledger.of(vehicle.steps for vehicle in self.vehicles).custody()
        return {item: own.step for item, own in held.items() if own.holder is Holder.DROP_POINT}

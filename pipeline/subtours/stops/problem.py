"""A day that is ready for the solver, and the way from its plan back to the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from subtours.config.model import Config
from subtours.solver.instance import Instance
from subtours.solver.plan import Plan
from subtours.solver.timetable import make_timetable
from subtours.stops.day import Place, PlacedRow, PlannedDay
from subtours.stops.prices import Prices
from subtours.stops.reach import Reach
from subtours.stops.reasons import SOLVER_REASONS, leave_out
from subtours.stops.shift import Shift


@dataclass(frozen=True, kw_only=True)
class Problem:
    """`places` and `reach` are by place of the instance."""

    config: Config
    rows: tuple[PlacedRow, ...]
    extra_columns: tuple[str, ...]
    places: tuple[Place, ...]
    instance: Instance
    shift: Shift
    prices: Prices
    reach: Reach

    def later(self, seconds: int) -> "Problem":
        """The same stops with a later deadline. Windows that the old one cut short grow again."""
        shift = replace(self.shift, deadline=self.shift.deadline + seconds)
        windows = self.instance.windows
        if windows is not None:
            windows = windows.copy()
            for window, place in zip(windows, self.places, strict=True):
                own = filter(None, map(shift.window, place.rows))
                window[1] = max(window[1], min((end for _, end in own), default=shift.deadline))
        instance = replace(self.instance, deadline=shift.deadline, windows=windows)
        return replace(self, shift=shift, instance=instance)

    def planned(self, plan: Plan, notes: Sequence[str]) -> PlannedDay:
        timetable = make_timetable(self.instance, plan.vehicles)
        legs = self.reach.legs(self.instance, plan, timetable)
        reasons = {
            row.number: SOLVER_REASONS[left_out.reason]
            for left_out in plan.left_out
            for row in self.places[left_out.item].rows
        }
        return PlannedDay(
            rows=leave_out(self.rows, reasons),
            extra_columns=self.extra_columns,
            places=self.places,
            instance=self.instance,
            plan=plan,
            timetable=timetable,
            legs=legs,
            streets=self.reach.streets(legs),
            clock=self.shift.clock,
            tariffs=self.prices.tariffs,
            money_per_second=self.prices.money_per_second,
            currency=self.config.costs.currency,
            notes=tuple(notes),
        )

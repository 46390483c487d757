"""Restates the shipments that have been picked up, of which only the delivery is left."""

from dataclasses import replace

from subtours.model.custody import Holder
from subtours.model.instance import Instance
from subtours.model.job import Jobs
from subtours.model.plan import Action, Plan, Step
from subtours.model.timetable import step_seconds
from subtours.solver.day.replanning.remainder import Remainder


class PickedUpShipments:
    """`instance` is the same day in the form that the search takes.

    The `max_ride` of such a shipment becomes the end of its window, and it gains priority. One that
    has been brought to a depot becomes a complete return, and an ordinary delivery from that depot.

    Attributes:
        expired: The deliveries that can no longer start within their `max_ride`.
    """

    def __init__(self, original: Instance) -> None:
        self._left = left = Remainder(original)
        self.instance, self.expired = original, set[int]()
        open_items = set(left.items).intersection(original.jobs.pickup_of)
        ends = {
            step.items[0]: step.start + step_seconds(original, vehicle.type, step)
            for vehicle in left.begun.vehicles
            for step in vehicle.steps
            if step.action is Action.PICK_UP and step.items[0] in open_items
        }
        if not ends:
            return
        self._jobs = {
            item: replace(job, priority=left.priority(item)) for item, job in original.jobs.items()
        }
        for item, end in ends.items():
            self._end_ride(item, end)
        at_depots = (item for item in ends if left.custody[item].holder is Holder.DEPOT)
        names = {item: self._split(item) for item in at_depots}

        def renamed(step: Step) -> Step:
            return replace(step, items=tuple(names.get(item, item) for item in step.items))

        vehicles = (
            replace(own, steps=tuple(map(renamed, own.steps))) for own in left.begun.vehicles
        )
        begun = replace(left.begun, vehicles=tuple(vehicles))
        self.instance = replace(original, jobs=Jobs(self._jobs.values()), begun=begun)

    def restored(self, plan: Plan) -> Plan:
        """A plan for `instance` as one for the original."""
        routes = list(plan.vehicles)
        for number, own in enumerate(own for own in self._left.begun.vehicles if own.steps):
            ahead = routes[number].steps[len(own.steps) :]
            routes[number] = replace(routes[number], steps=(*own.steps, *ahead))
        return replace(plan, vehicles=tuple(routes))

    def _end_ride(self, item: int, picked_up: int) -> None:
        job = self._jobs[item]
        if job.max_ride is None:
            return
        last, times = picked_up + job.max_ride, job.task.open_times
        windows = tuple((opens, min(closes, last)) for opens, closes in times if opens <= last)
        if last < self._left.begun.now or not windows:
            self.expired.add(item)
        else:
            self._jobs[item] = replace(job.with_task(windows=windows), max_ride=None)

    def _split(self, item: int) -> int:
        """Returns the item that names the goods in the executed steps."""
        job, pickup = self._jobs[item], self._left.instance.jobs.pickup_of[item]
        depot = self._left.custody[item].step.place
        self._jobs[pickup] = replace(self._jobs[pickup], parcels=job.parcels, load=job.load)
        self._jobs[item] = replace(job, pickup_id=None, max_ride=None, depot=depot)
        return pickup

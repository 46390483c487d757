"""The caller's jobs and shipments as a sheet's rows. They are checked like a config's orders."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from subtours.config.amendments import OrderConfig
from subtours.config.faults import key_faults
from subtours.config.schema import Config
from subtours.deliveries.amended import order_as_row
from subtours.deliveries.rows import AT_PICKUP, Row, Sheet
from subtours.messages import some
from subtours.problem.faults import Faults
from subtours.problem.inputs import Job, Shipment, Vehicle, plain, title_of
from subtours.problem.locations import OnMap
from subtours.problem.terms import Terms
from subtours.problem.times import DayTimes, read_iso
from subtours.problem.vehicles import require_no_list, vehicle_with
from subtours.spelling import key_of

# By field, the key under which an order has it.
_KEYS = {
    **{key: key for key in ("parcels", "skills", "priority", "carrier_price", "is_pickup")},
    "max_ride": "max_ride",
    "service_time": "delivery_time",
    "delivery_service_time": "delivery_time",
    "pickup_service_time": "pickup.service_time",
}
# The unit of a load or a capacity that is one number.
_PLAIN = "load"


@dataclass(frozen=True)
class RowReader:
    config: Config
    vehicles: Sequence[Vehicle]
    locations: OnMap
    times: DayTimes
    terms: Terms
    faults: Faults = field(default_factory=Faults)

    def sheet(self, given: Sequence[Job | Shipment]) -> Sheet:
        pairs = [(each, order) for each in given if (order := self._order(each))]
        units = self._load_units(pairs)
        rows = tuple(
            self._with_rules(order_as_row(order, number, units), each)
            for number, (each, order) in enumerate(pairs, start=1)
        )
        self.faults.raise_any()
        return Sheet(rows=rows, load_symbols={unit: "" for unit in units if unit != _PLAIN})

    def _order(self, given: Job | Shipment) -> OrderConfig | None:
        """`None` if it has a fault."""
        title, values, known = title_of(given), plain(vars(given)), len(self.faults.texts)
        table: dict[str, object] = {"id": "-"}
        pickup: dict[str, object] = {}
        for name in (name for name in ("location", "pickup", "delivery") if name in values):
            with self.faults.checking(f"{title}.{name}", values[name]):
                place = self.locations.place(values[name]).model_dump(exclude={"name"})
                (pickup if name == "pickup" else table).update(place)
        with self.faults.checking(f"{title}.load", values["load"]):
            require_no_list(values["load"])
        if len(self.faults.texts) > known:
            return None
        names = {key: name for name, key in _KEYS.items() if values.get(name) is not None}
        for key, name in names.items():
            (pickup if "." in key else table)[key.rpartition(".")[2]] = values[name]
        if isinstance(load := values["load"], dict):
            units = (" ".join(str(unit).casefold().split()) for unit in load)
            table["loads"], names["loads"] = dict(zip(units, load.values(), strict=True)), "load"
        else:
            table["load"] = load
        try:
            order = OrderConfig.model_validate(table | {"pickup": pickup or None})
        except ValidationError as error:
            for fault in key_faults(error, OrderConfig):
                name = f"{title}.{names.get(fault.key, fault.key)}".removesuffix(".")
                self.faults.texts.append(f"{self.terms.fault(fault, name)}.")
            return None
        return order.model_copy(update={"id": str(given.id)})

    def _load_units(self, pairs: Sequence[tuple[Job | Shipment, OrderConfig]]) -> dict[str, str]:
        """Loads that no capacity limits, by mistake, would overload the vehicles unnoticed."""
        capacities = (each.capacity for each in self.config.types_in_use.values() if each.capacity)
        limited = {
            unit for own in capacities for unit in (own if isinstance(own, dict) else [_PLAIN])
        }
        first: dict[str, Job | Shipment] = {}
        for given, order in pairs:
            for unit in (*order.loads, *[_PLAIN] * bool(order.load)):
                first.setdefault(unit, given)
        unused = limited - first.keys()
        for unit, given in first.items():
            is_misspelt = difflib.get_close_matches(unit, unused, cutoff=0.8)
            is_mistake = unused == limited or _PLAIN in (unit, *unused) or is_misspelt
            with self.faults.checking(f"{title_of(given)}.load", given.load):
                if unit == "parcels":
                    raise ValueError("give the number of parcels as parcels, and not as a load")
                if limited - {"parcels"} and unit not in limited and is_mistake:
                    raise ValueError(
                        f"no vehicle has a capacity {_unit_text(unit)}, but only "
                        f"{' and '.join(map(_unit_text, sorted(limited)))}; write the loads and "
                        "the capacities in the same way"
                    )
        return {unit: unit for unit in first}

    def _with_rules(self, row: Row, given: Job | Shipment) -> Row:
        """Adds what an order in a config cannot have, such as times with a date."""
        title, checking = title_of(given), self.faults.checking
        if isinstance(given, Job):
            row = self._with_windows(row, f"{title}.window", given.window)
            with checking(f"{title}.ready", given.ready):
                row = self._with_ready_time(row, read_iso(given.ready))
            with checking(f"{title}.depot", given.depot):
                row = row if given.depot is None else replace(row, depot=self._depot(given.depot))
        elif row.pickup:
            end = self._with_windows(row.pickup, f"{title}.pickup_window", given.pickup_window)
            row = self._with_windows(row, f"{title}.delivery_window", given.delivery_window)
            fault = row.fault or (end.fault and f"{AT_PICKUP} {end.fault}")
            row = replace(row, pickup=replace(end, fault=""), fault=fault)
        with checking(f"{title}.vehicle", given.vehicle):
            row = row if given.vehicle is None else replace(row, vehicle=self._pin(given.vehicle))
        return row

    def _with_windows(self, row: Row, name: str, given: object) -> Row:
        with self.faults.checking(name, given):
            if (windows := self.times.windows(given)) is None:
                return self._outside_day(row, "Window out of reach: its window lies outside")
            return replace(row, windows=windows)
        return row

    def _with_ready_time(self, row: Row, ready: object) -> Row:
        if ready is None or (seconds := self.times.seconds(ready) or 0) < 0:
            return row
        if seconds > self.times.horizon.deadline:
            return self._outside_day(row, "Not ready in time: its parcels are ready only after")
        return replace(row, ready=self.times.on_clock(ready))

    def _outside_day(self, row: Row, lead: str) -> Row:
        advice = "Correct that time, or the start and the deadline."
        return replace(row, fault=f"{lead} the day, which is {self.times.text}. {advice}")

    def _depot(self, location: object) -> str:
        depots = ["depot", *(each.name for each in self.config.depots)]
        if (name := self.locations.name_of(location)) is None or name not in depots:
            raise ValueError(f"there is no such depot; choose from {some(map(repr, depots))}")
        return name

    def _pin(self, id: object) -> str:
        """The stages read a pin as people type it, without case and punctuation."""
        own = vehicle_with(id, self.vehicles)
        for other in self.vehicles:
            if other is not own and key_of(str(other.id)) == key_of(str(own.id)):
                raise ValueError(f"{title_of(other)} has nearly the same id; rename one of them")
        return str(own.id)


def _unit_text(unit: str) -> str:
    return "as a plain number" if unit == _PLAIN else f"in {unit!r}"

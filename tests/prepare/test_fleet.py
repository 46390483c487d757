import pytest

from subtours import limits
from subtours.config.load import load_config
from subtours.deliveries.roster import ScheduledDriver
from subtours.errors import InputError
from subtours.prepare.fleet import make_fleet
from subtours.progress import SILENT
from subtours.units import HOUR
from tests.prepare.street import as_file, at, notes_of, prepare, row

VAN = {"name": "Van", "capacity": 100, "wage": 20, "shift": "08:00-16:00", "max_duty": "6 h"}
BIKE = {"name": "Bike", "count": 4}


def tables(*drivers, van=()):
    return {"version": 2, "vehicle_types": [VAN | dict(van), BIKE], "drivers": list(drivers)}


def driver(name, vehicle="Van", **keys):
    return {"name": name, "vehicle": vehicle, **keys}


def test_each_driver_is_a_type_of_one_that_falls_back_on_the_vehicle():
    ben = driver("Ben\n", "van.", home=at(3), shift="09:00-12:00", wage=0, max_duty="2 h")
    prepared = prepare([row(1)], **tables(ben, driver("Ada"), driver("Cy", available=False)))
    assert prepared.drivers == ("Ada", "Ben", "")
    assert [
        (each.name, each.count, each.base, each.shift, each.duty_rate, each.max_duty)
        for each in prepared.instance.vehicle_types
    ] == [
        ("Van", 1, 0, (0, 8 * HOUR), 20_000, 6 * HOUR),
        ("Van", 1, 2, (HOUR, 4 * HOUR), 0, 2 * HOUR),
        ("Bike", 4, 0, (0, None), 24_000, None),
    ]
    assert prepared.places[2].name == "Home of Ben"
    assert [tariff.wage for tariff in prepared.rates.tariffs] == [20, 0, 24]


def test_nobody_stands_in_for_a_driver_who_is_away():
    assert prepare([row(1)], **tables(driver("Ada", available=False))).drivers == ("",)


def bikes(*drivers):
    prepared = prepare([row(1)], **tables(*drivers))
    types = zip(prepared.drivers, prepared.instance.vehicle_types, strict=True)
    return [(name, each.count) for name, each in types if each.name == "Bike"]


def test_naming_only_absent_drivers_leaves_the_other_vehicles():
    sick = [driver(name, "Bike", available=False) for name in "ABCDE"]
    assert bikes(sick[0]) == [("", 3)]
    assert bikes(*sick[:2]) == [("", 2)]
    assert bikes(*sick) == []
    assert bikes(sick[0], driver("Flo", "Bike")) == [("Flo", 1)]
    assert ("3 of these vehicles are planned without a named driver") in notes_of(
        [row(1)], **tables(sick[0])
    )


def test_a_day_off_in_a_roster_of_several_days_calls_out_nobody_else():
    config = load_config(
        {"deliveries": "a.csv", "depot": at(0), "day": {"deadline": "12:00"}, **tables()}
    )
    roster = {"crew.csv, row 2": ScheduledDriver(name="Ada", vehicle="Bike", available=False)}
    assert [each.settings.name for each in make_fleet(config, roster, SILENT)] == ["Van"]


def test_vehicles_without_drivers_and_drivers_without_vehicles_are_noted():
    notes = notes_of([row(1)], **tables(driver("Ada"), van={"count": 3}))
    assert "count is 3, but only 1 of them can be used" in notes
    assert 'No driver names "Bike"' in notes
    assert "count is" not in notes_of([row(1)], **tables(driver("Ada"), van={"count": 1}))
    assert "its drivers are not planned" in notes_of(
        [row(1)], **tables(driver("Ada"), van={"count": 0})
    )


@pytest.mark.parametrize(
    ("drivers", "message"),
    [
        ([driver("Ada", "Lorry")], r'drivers\[1\] \(Ada\): .*"Lorry"; choose from "Van", "Bike"'),
        ([driver("Ada", "")], "no vehicle; choose from"),
        ([driver("Ada"), driver("Ada", "Bike")], r'drivers\[2\]: "Ada" is also in drivers\[1\]'),
        ([driver("Zo\u00eb"), driver("Zoe\u0308")], "is also in"),
        ([driver(name, "Bike") for name in "ABCDE"], "count is 4, but 5 drivers"),
        ([driver("Ada", home="Nowhere 1")], "the home of Ada cannot be placed"),
    ],
)
def test_a_bad_driver_is_named(drivers, message):
    with pytest.raises(InputError, match=message):
        prepare([row(1)], **tables(*drivers))


def test_the_most_drivers_fit_an_instance_file(tmp_path):
    drivers = [driver(f"D{number}", home=at(number % 50)) for number in range(limits.DRIVERS)]
    types = [VAN, *({"name": str(number)} for number in range(limits.VEHICLE_TYPES - 1))]
    prepared = prepare([row(1)], version=2, vehicle_types=types, drivers=drivers)
    assert len(as_file(prepared, tmp_path)["vehicle_types"]) == limits.DRIVERS + len(types) - 1

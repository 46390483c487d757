"""The JSON routes from the sheet to the published plan. `docs/desk-api.md` describes them."""

from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field, RootModel

from subtours import limits
from subtours.config.table import Number, Table, Whole
from subtours.desk.addresses import EndName, find_places
from subtours.desk.columns import role_changes
from subtours.desk.desk import Desk, DeskDay
from subtours.desk.edits import EditRequest
from subtours.desk.settings import capacities_in_parcels, requested_changes
from subtours.desk.uploads import download_town, restore_map, store_map
from subtours.desk.web.endpoints import Endpoint, changing, reading, unlocked, uploading
from subtours.desk.web.state import describe_day, describe_streets
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.run.example import write_example


class Nothing(Table):
    pass


class ConfigKeys(RootModel[dict[str, Any]]):
    pass


class ColumnChoice(Table):
    heading: str
    role: str


class RowChoice(Table):
    id: str
    end: EndName = "delivery"


class RowPlace(RowChoice):
    lat: Number
    lon: Number


class PlanRequest(Table):
    afresh: bool = False
    at: str | None = None
    ask_first: bool = False


class PublishRequest(Table):
    ask_first: bool = False


class Distance(Table):
    metres: Number


class EarlierSheet(Table):
    number: Whole


class Town(Table):
    name: str = Field(pattern=r"\S", max_length=200)


class AddressQuery(Table):
    address: str
    postcode: str = ""
    city: str = ""


def day_endpoints(desk: Desk) -> dict[str, Endpoint]:
    def progress(day: DeskDay) -> dict[str, object]:
        if working := desk.work.describe():
            return {"working": working, "revision": None}
        return {"working": None, "revision": day.revision(), "phase": day.phase()}

    def stop(day: DeskDay) -> dict[str, object]:
        desk.work.stop()
        return progress(day)

    def cancel(day: DeskDay) -> dict[str, object]:
        desk.work.cancel()
        return progress(day)

    def streets(day: DeskDay, _: Nothing) -> dict[str, object]:
        inputs = day.inputs()
        return describe_streets(inputs, desk.planner.routers(inputs))

    def places(day: DeskDay, asked: AddressQuery) -> dict[str, object]:
        found = find_places(day.inputs(), asked.model_dump(), desk.work)
        return {"places": [each._asdict() for each in found]}

    def example(day: DeskDay, _: Nothing) -> None:
        if day.file().stored is not None:
            raise InputError(f"{desk.path} exists. Start the desk in another folder to try this.")
        write_example(desk.path.parent, config=desk.path.name)

    def config(day: DeskDay, keys: ConfigKeys) -> None:
        day.change_config(requested_changes(keys.root))

    def columns(day: DeskDay, choice: ColumnChoice) -> None:
        inputs = day.inputs()
        if inputs.table is None:
            raise InputError(
                "deliveries: there is no spreadsheet that can be read. Add one in step 1."
            )
        day.change_config(role_changes(inputs.file.config, inputs.table, **choice.model_dump()))
        new = day.inputs()
        if new.sheet and (changes := capacities_in_parcels(new.file, inputs.sheet, new.sheet)):
            day.change_config(changes)

    def correct(day: DeskDay, position: RowPlace) -> None:
        desk.corrector.place(
            day.inputs(), position.id, position.end, Point(position.lat, position.lon)
        )

    def accept(day: DeskDay, within: Distance) -> None:
        desk.corrector.accept_within(day.inputs(), within.metres)

    def remove(day: DeskDay, row: RowChoice) -> None:
        desk.corrector.remove(day.inputs(), row.id, row.end)

    def plan(day: DeskDay, request: PlanRequest) -> None:
        day.plan(afresh=request.afresh, at=request.at, ask_first=request.ask_first)

    def publish(day: DeskDay, request: PublishRequest) -> None:
        day.publish(ask_first=request.ask_first)

    def town(day: DeskDay, asked: Town) -> None:
        download_town(day.file(), asked.name, desk.work)

    def new_map(day: DeskDay, upload: Path, name: str) -> None:
        store_map(day.file(), upload, name)

    post = partial(changing, desk)
    return {
        "GET day": reading(desk, Nothing, lambda day, _: describe_day(day, retry=True)),
        "GET progress": unlocked(desk, progress),
        "GET places": reading(desk, AddressQuery, places),
        "GET streets": reading(desk, Nothing, streets),
        "PUT sheet": uploading(desk, limits.SHEET_BYTES, DeskDay.replace_sheet),
        "POST sheet/restore": post(EarlierSheet, lambda day, old: day.restore_sheet(old.number)),
        "PUT map": uploading(desk, limits.MAP_BYTES, new_map),
        "POST map/download": post(Town, town),
        "POST map/restore": post(Nothing, lambda day, _: restore_map(day.file())),
        "POST example": post(Nothing, example),
        "POST config": post(ConfigKeys, config),
        "POST columns": post(ColumnChoice, columns),
        "POST corrections": post(RowPlace, correct),
        "POST corrections/accept": post(Distance, accept),
        "POST corrections/remove": post(RowChoice, remove),
        "POST corrections/undo": post(Nothing, lambda day, _: desk.corrector.undo(day.inputs())),
        "POST plan": post(PlanRequest, plan, is_planning=True),
        "POST stop": unlocked(desk, stop),
        "POST cancel": unlocked(desk, cancel),
        "POST edits": post(EditRequest, DeskDay.edit, is_planning=True),
        "POST undo": post(Nothing, lambda day, _: day.undo()),
        "POST publish": post(PublishRequest, publish),
    }

"""The JSON routes, version 1. `docs/desk.md` describes them."""

from pathlib import Path
from typing import Any

from pydantic import RootModel
from starlette.routing import Route

from subtours import limits
from subtours.config.table import Number, Table
from subtours.deliveries.rows import Row
from subtours.desk.addresses import correct
from subtours.desk.columns import role_changes
from subtours.desk.config_file import requested_changes
from subtours.desk.desk import Desk
from subtours.desk.edits import EditRequest
from subtours.desk.uploads import take_map
from subtours.desk.web.endpoints import changing, reading, unlocked, uploading
from subtours.desk.web.state import describe_day, describe_streets
from subtours.errors import InputError
from subtours.geocode.place import suggest_places
from subtours.geometry import Point
from subtours.run.example import write_example


class Nothing(Table):
    pass


class ConfigKeys(RootModel[dict[str, Any]]):
    pass


class ColumnChoice(Table):
    heading: str
    role: str


class RowPlace(Table):
    id: str
    lat: Number
    lon: Number


class PlanRequest(Table):
    afresh: bool = False
    at: str | None = None


class AddressQuery(Table):
    address: str
    postcode: str = ""
    city: str = ""


def api_routes(desk: Desk) -> list[Route]:
    def day(_: Nothing) -> dict[str, object]:
        return describe_day(desk, retry=True)

    def progress() -> dict[str, object]:
        working = desk.work.describe()
        return {"working": working, "revision": None if working else desk.revision()}

    def stop() -> dict[str, object]:
        desk.work.stop()
        return progress()

    def streets(_: Nothing) -> dict[str, object]:
        inputs = desk.inputs()
        return describe_streets(inputs, desk.planner.routers(inputs))

    def places(asked: AddressQuery) -> dict[str, object]:
        inputs, texts = desk.inputs(), asked.model_dump()
        if sum(map(len, texts.values())) > limits.CELL_CHARACTERS:
            raise InputError(f"The address has more than {limits.CELL_CHARACTERS:,} characters.")
        row = Row(number=0, id="", label="", **texts)
        settings, extract = inputs.file.config.geocoding, inputs.extract(desk.work)
        found = suggest_places(row, extract, settings, inputs.depot)
        return {"places": [each._asdict() for each in found]}

    def example(_: Nothing) -> None:
        if desk.file().stored is not None:
            raise InputError(f"{desk.path} exists. Start the desk in another folder to try this.")
        write_example(desk.path.parent, config=desk.path.name)

    def config(keys: ConfigKeys) -> None:
        desk.change_config(requested_changes(keys.root))

    def columns(choice: ColumnChoice) -> None:
        inputs = desk.inputs()
        if inputs.table is None:
            raise InputError("deliveries: there is no sheet that can be read. Drop one in first.")
        desk.change_config(role_changes(inputs.file.config, inputs.table, **choice.model_dump()))

    def corrections(position: RowPlace) -> None:
        correct(desk.inputs(), position.id, Point(position.lat, position.lon))

    def plan(request: PlanRequest) -> None:
        desk.plan(afresh=request.afresh, at=request.at)

    def new_map(upload: Path, name: str) -> None:
        take_map(desk.inputs(), upload, name)

    endpoints = {
        "GET day": reading(desk, Nothing, day),
        "GET progress": unlocked(desk, progress),
        "GET places": reading(desk, AddressQuery, places),
        "GET streets": reading(desk, Nothing, streets),
        "PUT sheet": uploading(desk, limits.SHEET_BYTES, desk.replace_sheet),
        "PUT map": uploading(desk, limits.MAP_BYTES, new_map),
        "POST example": changing(desk, Nothing, example),
        "POST config": changing(desk, ConfigKeys, config),
        "POST columns": changing(desk, ColumnChoice, columns),
        "POST corrections": changing(desk, RowPlace, corrections),
        "POST plan": changing(desk, PlanRequest, plan, is_planning=True),
        "POST stop": unlocked(desk, stop),
        "POST edits": changing(desk, EditRequest, desk.edit, is_planning=True),
        "POST undo": changing(desk, Nothing, lambda _: desk.undo()),
        "POST publish": changing(desk, Nothing, lambda _: desk.publish()),
    }
    return [
        Route(f"/api/v1/{name}", endpoint, methods=[method])
        for route, endpoint in endpoints.items()
        for method, name in [route.split()]
    ]

"""From a request in VROOM's format to its answer: read, route, solve, check and write."""

import json
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from subtours import limits
from subtours.checker.replay import check_plan
from subtours.config.solver import SolverConfig, usable_cores
from subtours.errors import InputError, OutputError, ServiceError, SubtoursError, explained
from subtours.formats.json_file import ContentError
from subtours.formats.vroom.answer import Json, Routes, answer_of
from subtours.formats.vroom.reading import read_request
from subtours.formats.vroom.request import DEEPEST, Options, Request, Vehicle
from subtours.formats.vroom.route import Stop, Tables, given_routes, laid_out
from subtours.formats.vroom.timing import timed, with_least_violation
from subtours.formats.vroom.translation import Translation
from subtours.formats.vroom.violations import require_possible_breaks, valid_start
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, LeftOut, Plan, Reason
from subtours.model.timetable import make_plan
from subtours.progress import SILENT, Progress
from subtours.run.solving import solve_and_check
from subtours.service.codes import Code, RoutingError, TooLargeError
from subtours.service.roads import Network, Roads

# The seconds of search for so many jobs and shipments, and in proportion between these sizes.
_SIZES, _SECONDS = (0, 20, 75, 200, 1_000, 4_000), (0.05, 0.4, 0.55, 4, 30, 120)
# Up to this size, steps are counted instead, because a busy machine could use up so short a time.
_MOST_FOR_STEPS, _LEAST_STEPS, _STEPS_PER_JOB = 20, 1_000, 100
# A stated limit is used up to this many times the usual time, so a small request is never slow.
_MOST_EFFORT = 20


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the command or the server sets for every request.

    Attributes:
        is_shared: Other requests use the same memory, so the server's limits on size apply.
        steps: The search steps of each thread, instead of a time limit. It is for measurements.
    """

    options: Options = field(default_factory=Options)
    roads: Roads = field(default_factory=Roads)
    most_seconds: float = math.inf
    is_shared: bool = False
    steps: int | None = None
    seed: int = 0


def answer(document: object, settings: Settings, progress: Progress = SILENT) -> Json:
    """The `document` is parsed JSON. If this raises an error, `failure` gives the answer."""
    began = time.monotonic()
    request = read_request(document)
    if settings.is_shared:
        _require_small(request)
    options = settings.options.combined(request.options)
    request = replace(request, options=options)
    network = Network(settings.roads, request, progress)
    tables = network.tables()
    loaded = time.monotonic()
    if options.plan_mode:
        routes: Routes = [*_given(request, tables)]
    else:
        routes = _searched(request, tables, settings, began, progress)
    result = answer_of(request, routes, has_distances=network.has_distances)
    if (violations := result["summary"]["violations"]) and not options.plan_mode:
        raise SubtoursError(
            f"The plan that was found breaks a rule ({violations[0]['cause']}). "
            "This is a fault in Subtours. Please report it."
        )
    solved = time.monotonic()
    for route, written in zip(routes, result["routes"] if options.geometry else (), strict=False):
        written["geometry"] = network.geometry(*route)
    spans = {"loading": loaded - began, "solving": solved - loaded}
    spans["routing"] = time.monotonic() - solved
    result["summary"]["computing_times"] = {key: int(1000 * own) for key, own in spans.items()}
    return result


def _require_small(request: Request) -> None:
    tasks, advice = len(request.tasks), "Split it, or use the command `subtours vroom`."
    if tasks > limits.REQUEST_TASKS:
        raise TooLargeError(
            f"The request has {tasks:,} tasks, but this server accepts at most "
            f"{limits.REQUEST_TASKS:,}. {advice}"
        )
    size, matrices = max(tasks, len(request.places)), len(request.paces)
    if matrices * size**2 > limits.REQUEST_CELLS:
        raise TooLargeError(
            f"The request needs {matrices} matrices of {size:,} rows, one for each pair of a "
            "profile and a speed_factor, but this server accepts at most "
            f"{limits.REQUEST_CELLS:,} cells. {advice}"
        )


def effort(request: Request, spent: float = 0) -> tuple[float, int | None]:
    """How long to search: the seconds, and a number of steps if that is used instead.

    As in VROOM, the time that was `spent` on loading counts against a stated limit.
    """
    options, size = request.options, len(request.jobs) + len(request.shipments)
    divisor = 1 << (DEEPEST - options.explore)
    usual = float(np.interp(size, _SIZES, _SECONDS)) / divisor
    if options.limit is not None:
        return max(0, min(options.limit - spent, usual * _MOST_EFFORT)), None
    steps = (_LEAST_STEPS + _STEPS_PER_JOB * size) // divisor
    return usual, steps if size <= _MOST_FOR_STEPS else None


def _searched(
    request: Request, tables: Tables, settings: Settings, began: float, progress: Progress
) -> Routes:
    for vehicle in request.vehicles:
        require_possible_breaks(vehicle)
    starts = {
        vehicle: valid_start(request, tables, vehicle, stops)
        for vehicle, stops in given_routes(request)
    }
    translation = Translation(request, tables, starts)
    seconds, steps = effort(request, spent=time.monotonic() - began)
    solver = SolverConfig(
        time_limit=min(seconds, settings.most_seconds),
        steps=steps if settings.steps is None else settings.steps,
        seed=settings.seed,
        threads=min(request.options.threads or usable_cores(), usable_cores()),
    )

    def rank(plan: Plan) -> tuple[int, int, int]:
        tasks = [stop.task for _, stops in translation.routes(plan) for stop in stops if stop.task]
        return -sum(task.priority for task in tasks), -len(tasks), plan.cost

    plan = solve_and_check(translation.instance, solver, progress).plan
    if given := _earlier_plan(translation.instance):
        plan = min(given, plan, key=rank)
    return [
        (vehicle, timed(laid_out(request, tables, vehicle, stops)))
        for vehicle, stops in translation.routes(plan)
    ]


def _earlier_plan(instance: Instance) -> Plan | None:
    """The vehicles' steps as a checked plan. The search does not always keep all of them."""
    if not (routes := instance.earlier_plan):
        return None
    served = {instance.door_item(s) for own in routes for s in own.steps if s.action in AT_DOOR}
    left_out = (LeftOut(item, Reason.NO_VEHICLE) for item in instance.jobs if item not in served)
    plan = make_plan(instance, routes, left_out)
    return None if check_plan(instance, plan).violations else plan


def _given(request: Request, tables: Tables) -> Iterator[tuple[Vehicle, list[Stop]]]:
    if request.handovers or any(vehicle.driver.walks for vehicle in request.vehicles):
        raise ContentError(
            "plan mode keeps the given steps, so it cannot add the handovers or walks of the key "
            "subtours. Remove them, or leave out -c and options.c."
        )
    for vehicle, stops in given_routes(request):
        if not (route := with_least_violation(laid_out(request, tables, vehicle, stops))):
            raise ContentError(
                f"{vehicle} cannot keep the service_at, service_after and service_before of its "
                "steps, because travel and service take too long. Relax one of them."
            )
        yield vehicle, route


def failure(error: BaseException) -> Json:
    """The answer for any error, with VROOM's code for its kind."""
    if isinstance(error, ContentError):
        return {"code": Code.INPUT, "error": f"Invalid request: {error}"}
    error, code = explained(error), Code.INTERNAL
    if isinstance(error, TooLargeError):
        code = Code.TOO_LARGE
    elif isinstance(error, InputError | OutputError):
        code = Code.INPUT
    elif isinstance(error, RoutingError | ServiceError):
        from subtours.roads.osrm import OSRM_KEYS

        return {"code": Code.ROUTING, "error": str(error).replace(OSRM_KEYS, "the flags -a and -p")}
    return {"code": code, "error": str(error)}


def as_bytes(result: Json) -> bytes:
    """It is ASCII, since a description may have a lone surrogate, which UTF-8 cannot encode."""
    return json.dumps(result, separators=(",", ":")).encode()

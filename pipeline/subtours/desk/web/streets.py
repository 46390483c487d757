"""The streets that the page draws behind its maps."""

import numpy as np

from subtours.desk.inputs.morning import Morning
from subtours.geometry import Box, Point
from subtours.prepare.horizon import Horizon
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.report.pages.streets import streets_data
from subtours.roads.conditions.period import Period

_WHOLE_WORLD = Box(-90, -180, 90, 180)


def describe_streets(morning: Morning, routers: OpenRouter) -> dict[str, object]:
    """Of the whole map, since a doubtful address may be anywhere on it."""
    config = morning.file.config
    horizon = Horizon.of(config.day)
    router = routers(config.roads.profile, Period(horizon.clock.start, horizon.deadline))
    streets = router.streets(_WHOLE_WORLD)
    rows = morning.inputs.day.rows if morning.inputs else ()
    points = [each.placement.point for each in rows if each.placement.point]
    starts = np.array([street.line[0] for street in streets]).reshape(-1, 2)
    bounds = np.quantile(starts, [0.02, 0.98], axis=0).tolist() if streets else None
    middle = Point(*np.median(starts, axis=0)) if streets else Point(0, 0)
    return {"bounds": bounds, "streets": streets_data(streets, points or [morning.depot or middle])}

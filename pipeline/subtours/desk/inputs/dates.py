"""Which day the desk is for, what time it is there, and what is past."""

import datetime as dt
from contextlib import suppress

from subtours.config.editing import KeyChange
from subtours.config.schema import Config
from subtours.desk.inputs.config_file import ConfigFile
from subtours.desk.planning.plans import DayPlan
from subtours.errors import InputError
from subtours.replan.settings import seconds_of
from subtours.run.replanning import read_time
from subtours.units import HOUR

# How long a day's amendments stay in the config.
_KEPT_FOR = dt.timedelta(days=7)
_WAY_HOME = HOUR


def is_still_last_night(file: ConfigFile) -> bool:
    """A night shift stays the desk's day past midnight, unless a date is asked for."""
    with suppress(InputError):
        day = file.config.day
        if file.date is None and "date" not in file.tables["day"] and day.deadline < day.start:
            return read_time("now", file.config) < min(day.deadline + _WAY_HOME, day.start)
    return False


def planning_time(at: str | None, config: Config, earlier: DayPlan) -> int | None:
    """A vehicle may have been taken out for later, and the plan is then fixed beyond "now"."""
    if not at:
        return None
    time, fixed = read_time(at, config), earlier.saved.now
    return None if at == "now" and fixed is not None and seconds_of(config, time) < fixed else time


def past_amendments(file: ConfigFile) -> list[KeyChange]:
    """Their removal, or the config would grow day by day. Each run's record still has them."""
    config = file.config
    oldest = (min(config.day.date, dt.date.today()) - _KEPT_FOR).isoformat()
    return [
        KeyChange(("amendments", key), None)
        for key in file.tables.get("amendments", ())
        if key < oldest
    ]

"""The settings outside `[columns]` that affect how the sheet is read."""

from dataclasses import dataclass

from subtours.config.places import PlaceConfig
from subtours.config.schema import Config
from subtours.deliveries.cells.clock import ANY_DAY, LocalDay


@dataclass(frozen=True, kw_only=True)
class SheetUse:
    """The defaults are those of a config of version 1 that delivers.

    Attributes:
        collects: Whether the vehicles drive to the pick-up side, if the sheet has two.
        guesses_rules: Whether `RULE_ROLES`, extra windows and loads are detected by heading.
        load_units: The units that the capacities name. A column with that heading is a load.
        day: Only its rows are planned. Times with a UTC offset are converted to its time zone.
        depots: A row that is picked up at one of these is an ordinary delivery.
    """

    collects: bool = False
    guesses_rules: bool = False
    load_units: tuple[str, ...] = ()
    day: LocalDay = ANY_DAY
    depots: tuple[PlaceConfig, ...] = ()

    @classmethod
    def of(cls, config: Config) -> "SheetUse":
        day, types = config.day, config.types_in_use.values()
        limited = (own for each in types for own in (each, each.walks) if own)
        tables = [each.capacity for each in limited if isinstance(each.capacity, dict)]
        # If the config uses such a rule, ignoring the matching column would give a wrong plan.
        has_skills = any(each.skills for each in types) or any(own.skills for own in config.drivers)
        has_rules = tables or has_skills or config.depots or config.costs.carrier is not None
        return cls(
            collects=day.mode == "collect",
            guesses_rules=config.version >= 2 or bool(has_rules),
            day=LocalDay(day.date, day.time_zone, day.start, day.deadline),
            depots=(config.depot, *config.depots),
            load_units=tuple(dict.fromkeys(u for table in tables for u in table if u != "parcels")),
        )


PLAIN_USE = SheetUse()

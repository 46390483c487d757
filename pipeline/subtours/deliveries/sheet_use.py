"""What the rest of the config means for reading the sheet."""

from dataclasses import dataclass

from subtours.config.schema import Config
from subtours.deliveries.cells.timestamps import ANY_DAY, LocalDay


@dataclass(frozen=True, kw_only=True)
class SheetUse:
    """The defaults are those of a config of version 1 that delivers.

    Attributes:
        collects: Whether the vehicles drive to the pick-up side, if the sheet has two.
        guesses_rules: Whether headings alone switch on `RULE_ROLES`, further windows and loads.
        load_units: The units that the capacities name. A column headed so holds that load.
        day: Times with a UTC offset are turned into those of its clock.
    """

    collects: bool = False
    guesses_rules: bool = False
    load_units: tuple[str, ...] = ()
    day: LocalDay = ANY_DAY

    @classmethod
    def of(cls, config: Config) -> "SheetUse":
        types = config.types_in_use.values()
        tables = [each.capacity for each in types if isinstance(each.capacity, dict)]
        # A config that has such a rule would be misled if the sheet's side of it were passed over.
        has_skills = any(each.skills for each in types) or any(own.skills for own in config.drivers)
        has_rules = tables or has_skills or config.depots or config.costs.carrier is not None
        return cls(
            collects=config.day.mode == "collect",
            guesses_rules=config.version >= 2 or bool(has_rules),
            day=LocalDay(config.day.date, config.day.time_zone),
            load_units=tuple(dict.fromkeys(u for table in tables for u in table if u != "parcels")),
        )


PLAIN_USE = SheetUse()

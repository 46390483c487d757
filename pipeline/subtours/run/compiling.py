"""Starts to compile the search that a day will need, before its map has been read.

A wrong guess only costs time: the solver compiles whatever it lacks.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from subtours.compiled.background import compile_in_background
from subtours.config.schema import Config
from subtours.config.solver import usable_cores
from subtours.deliveries.rows import Sheet
from subtours.errors import InputError
from subtours.prepare.loads import LoadUnits
from subtours.prepare.stops.terms import carrier_price, rules_of_rows


def start_compiling(
    config: Config, sheet: Sheet | None = None, *, will_plan: bool = True, will_replan: bool = False
) -> None:
    """Returns at once, and does nothing for what is in the cache or has been started already.

    Without the `sheet`, its rows are taken to add no rule to those of the config.
    """
    if config.solver.algorithm != "search" or usable_cores() < 2:
        return
    warm_ups = _for_a_plan(config, sheet) if will_plan else {}
    if will_replan:
        warm_ups |= _for_a_working_day(has_extended_constraints=True)
    compile_in_background(warm_ups)


def _for_a_plan(config: Config, sheet: Sheet | None) -> dict[Any, Callable[[], None]]:
    rows = sheet.rows if sheet else ()
    if config.is_working_day or rules_of_rows(rows, config) or any(row.vehicle for row in rows):
        return _for_a_working_day(_has_further_rules(config, sheet or Sheet(rows=())))
    # As in the solver, each kind of day imports only its own search.
    from subtours.solver.paper.exact.solve import MOST_ITEMS
    from subtours.solver.paper.search.parallel import anneal_tree, warm_up

    return {} if sheet and len(rows) <= MOST_ITEMS else {anneal_tree: warm_up}


def _for_a_working_day(has_extended_constraints: bool) -> dict[Any, Callable[[], None]]:
    from subtours.solver.day.search.worker import WARM_UPS, kernel_for

    kernel = kernel_for(has_extended_constraints)
    return {kernel: WARM_UPS[kernel]}


def _has_further_rules(config: Config, sheet: Sheet) -> bool:
    """What the search's `has_further_rules` will say of the instance."""
    types, delivers = list(config.types_in_use.values()), config.day.mode == "deliver"
    if config.depots or config.fleet.fair or any(own.max_stops or own.max_km for own in types):
        return True
    if config.costs.carrier is not None and not sheet.rows:
        return True
    for row in (row for row in sheet.rows if not row.fault):
        is_optional = carrier_price(row, config) is not None
        if is_optional or len(row.windows) > 1 or (row.is_pickup and delivers):
            return True
    with suppress(InputError):  # It is reported in its turn, when the day is prepared.
        loads = LoadUnits.of(types, sheet.rows, sheet.load_symbols, config.fleet.carrying_skills)
        return len(loads.units) > 1
    return False

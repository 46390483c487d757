"""Starts to compile the search that a day will need, before its map has been read.

Only the instance tells which kernel a working day needs, and it does not exist yet. So a first plan
is assumed to need the plain one, unless its config or its sheet shows more. If that is wrong, the
solver compiles the other kernel itself, while this one is compiled on another core.
"""

from collections.abc import Callable
from typing import Any

from subtours.compiled.background import compile_in_background
from subtours.config.schema import Config
from subtours.config.solver import usable_cores
from subtours.deliveries.rows import Sheet
from subtours.prepare.stops.requirements import rules_of_rows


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
        warm_ups |= _for_a_working_day(config, sheet, is_extended=True)
    compile_in_background(warm_ups)


def _for_a_plan(config: Config, sheet: Sheet | None) -> dict[Any, Callable[[], None]]:
    rows = sheet.rows if sheet else ()
    if config.is_working_day or rules_of_rows(rows, config) or any(row.vehicle for row in rows):
        is_extended = any(own.walks or own.min_paid for own in config.vehicle_types)
        return _for_a_working_day(config, sheet, is_extended=is_extended)
    # As in the solver, each kind of day imports only its own search.
    from subtours.solver.paper.exact.solve import MOST_ITEMS
    from subtours.solver.paper.search.parallel import anneal_tree, warm_up

    return {} if sheet and len(rows) <= MOST_ITEMS else {anneal_tree: warm_up}


def _for_a_working_day(
    config: Config, sheet: Sheet | None, *, is_extended: bool
) -> dict[Any, Callable[[], None]]:
    from subtours.solver.day.search.kernel_kinds import KernelKind
    from subtours.solver.day.search.worker import KERNELS, WARM_UPS

    kind = KernelKind.EXTENDED if is_extended else KernelKind.PLAIN
    has_hubs = any(
        own.hours or own.capacity is not None or own.per_day or own.keeps_returns
        for own in config.drop_points
    )
    has_shipments = sheet is not None and any(row.pickup for row in sheet.rows)
    if has_hubs or has_shipments or config.fleet.work_for_all:
        kind = KernelKind.FULL
    return {KERNELS[kind]: WARM_UPS[kind]}

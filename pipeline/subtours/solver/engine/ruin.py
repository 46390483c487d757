"""Takes strings of neighbouring items out of the plan (Christiaens and Vanden Berghe's SISR)."""

from subtours.compiled import inner
from subtours.solver.engine.layout import remove, settle_removals, vehicles_used
from subtours.solver.engine.problem import END, NONE, ProblemData, neighbour
from subtours.solver.engine.state import Search, add_to_pool, chance, pick


@inner
def _note_gap(search: Search, item: int) -> None:
    if item != END:
        search.gaps[search.gap_count] = item
        search.gap_count += 1


@inner
def _remove_string(problem: ProblemData, search: Search, item: int, longest: float) -> None:
    """Remove a string through `item`. Often a few items in its middle stay."""
    plan, own = search.plan, problem.parameters.ruin
    number = plan.nodes[item].segment
    size = plan.segments[number].length
    length = min(size, 1 + int(chance(search) * min(size, longest)))
    spared = 0
    if 1 < length < size and chance(search) < own.sparing:
        spared = 1
        while length + spared < size and chance(search) < own.sparing_more:
            spared += 1
    span = length + spared

    first = last = item
    backwards = pick(search, span)
    for taken in range(1, span):
        earlier, later = plan.nodes[first].previous, plan.nodes[last].next
        if later == END or (taken <= backwards and earlier != END):
            first = earlier
        else:
            last = later
    _note_gap(search, plan.nodes[first].previous)
    _note_gap(search, plan.nodes[last].next)

    spare_from = 1 + pick(search, length - 1)
    for position in range(span):
        following = plan.nodes[first].next
        if not spare_from <= position < spare_from + spared:
            remove(problem, search, first)
            add_to_pool(search, first)
        first = following
    search.ruined[number] = plan.journal.step
    settle_removals(problem, search, number)


@inner
def _invite(problem: ProblemData, search: Search, centre: int) -> None:
    """Give some optional items near the centre, which are not planned, another chance."""
    moved = search.pool_size
    left = 1 + int(chance(search) ** 2 * problem.parameters.ruin.most_invited)
    for rank in range(-1, problem.reach):
        item = centre if rank < 0 else neighbour(problem, centre, rank)
        is_outside = problem.places[item].weight == 0 and search.plan.nodes[item].segment == NONE
        for position in range(moved if is_outside else 0):
            is_outside &= search.pool[position] != item
        if is_outside and 1 <= item <= problem.items:
            add_to_pool(search, item)
            left -= 1
            if left == 0:
                return


@inner
def ruin(problem: ProblemData, search: Search, centre: int) -> None:
    """Move items around place `centre` to the pool."""
    plan, own = search.plan, problem.parameters.ruin
    if problem.has_prizes:
        _invite(problem, search, centre)
    longest = min(own.longest_string, problem.items / max(1, vehicles_used(problem, search)))
    strings = 1 + int(chance(search) * (4 * search.cooling.items_removed / (1 + longest) - 1))
    again = chance(search) * own.most_repeats
    for rank in range(-1, problem.reach):
        item = centre if rank < 0 else neighbour(problem, centre, rank)
        number = plan.nodes[item].segment
        if number != NONE and (
            search.ruined[number] != plan.journal.step or chance(search) < again
        ):
            _remove_string(problem, search, item, longest)
            strings -= 1
            if strings <= 0:
                return

"""Takes strings of neighbouring items out of the plan (Christiaens and Vanden Berghe's SISR)."""

from subtours.compiled import inner
from subtours.solver.search.edits import remove, settle_removals
from subtours.solver.search.problem import NONE, Problem, neighbour
from subtours.solver.search.state import Search, chance, pick
from subtours.solver.search.tree import END

LONGEST_STRING = 10.0
SPARING_MORE = 0.7
MOST_REPEATS = 0.4


@inner
def _note_gap(search: Search, item: int) -> None:
    if item != END:
        search.gaps[search.gap_count] = item
        search.gap_count += 1


@inner
def _remove_string(problem: Problem, search: Search, item: int, longest: float) -> None:
    """Remove a string through `item`. Half of the time, a few items in its middle stay."""
    tree = search.tree
    number = tree.nodes[item].segment
    size = tree.segments[number].length
    length = min(size, 1 + int(chance(search) * min(size, longest)))
    spared = 0
    if 1 < length < size and chance(search) < 0.5:
        spared = 1
        while length + spared < size and chance(search) < SPARING_MORE:
            spared += 1
    span = length + spared

    first = last = item
    backwards = pick(search, span)
    for taken in range(1, span):
        earlier, later = tree.nodes[first].previous, tree.nodes[last].next
        if later == END or (taken <= backwards and earlier != END):
            first = earlier
        else:
            last = later
    _note_gap(search, tree.nodes[first].previous)
    _note_gap(search, tree.nodes[last].next)

    spare_from = 1 + pick(search, length - 1)
    for position in range(span):
        following = tree.nodes[first].next
        if not spare_from <= position < spare_from + spared:
            remove(problem, tree, first)
            search.pool[search.pool_size] = first
            search.pool_size += 1
        first = following
    search.marks.ruined[number] = tree.journal.step
    settle_removals(problem, tree, number)


@inner
def ruin(problem: Problem, search: Search, centre: int) -> None:
    """Move items around place `centre` to the pool."""
    tree = search.tree
    vehicles = 0
    for kind in range(problem.kind_count):
        vehicles += tree.totals.used[kind]
    longest = min(LONGEST_STRING, problem.items / max(1, vehicles))
    strings = 1 + int(chance(search) * (4 * search.climate.items_removed / (1 + longest) - 1))
    # Long routes pass a place more than once, so one segment may sometimes lose several strings.
    again = chance(search) * MOST_REPEATS
    for rank in range(-1, problem.reach):
        item = centre if rank < 0 else neighbour(problem, centre, rank)
        number = tree.nodes[item].segment
        if number != NONE and (
            search.marks.ruined[number] != tree.journal.step or chance(search) < again
        ):
            _remove_string(problem, search, item, longest)
            strings -= 1
            if strings <= 0:
                return

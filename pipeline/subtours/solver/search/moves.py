"""Changes to the tree's shape, which ruin and recreate alone would hardly ever find.

Each move starts from one planned item, settles the accounts, and returns a place near which the
plan may now need mending, or NONE if it found nothing to do or broke a rule. Moves may leave the
plan late; the step as a whole is judged.
"""

from subtours.compiled import inner
from subtours.solver.instance import DEPOT
from subtours.solver.search.accounts import rebuild
from subtours.solver.search.edits import detach, join, reverse, settle_shape, split
from subtours.solver.search.grafting import approach_cost, find_graft, graft
from subtours.solver.search.insertion import newly_late
from subtours.solver.search.problem import NONE, Problem, drive, near_meeting, neighbour
from subtours.solver.search.slack import outlook, suppose
from subtours.solver.search.state import FORBIDDEN, Search, chance, pick
from subtours.solver.search.tree import END, Tree, edit, entry_of, is_above, place_after


@inner
def _segment_above(search: Search, item: int) -> int:
    """The item's segment or one of its ancestors, the nearer the likelier."""
    segments = search.tree.segments
    number = search.tree.nodes[item].segment
    while segments[number].parent != NONE and chance(search) < 0.5:
        number = segments[number].parent
    return number


@inner
def _fork_near(search: Search, item: int) -> int:
    """A segment on the way to the item that ends in a hand-over, or NONE."""
    number = _segment_above(search, item)
    segment = search.tree.segments[number]
    return number if segment.meeting != NONE else segment.parent


@inner
def _exit_of(tree: Tree, number: int) -> int:
    """The last delivery of the vehicle that drives the segment."""
    while tree.segments[number].meeting != NONE:
        number = tree.segments[number].kept
    return tree.segments[number].last


@inner
def improve_meeting(
    problem: Problem, search: Search, number: int, worth: float, jump: bool
) -> bool:
    """Walk the segment's hand-over from place to neighbouring place while that pays."""
    tree = search.tree
    segment = tree.segments[number]
    kept, given = tree.segments[segment.kept], tree.segments[segment.given]
    giver, taker = problem.kinds[segment.kind], problem.kinds[given.kind]
    source = segment.origin if segment.last == END else segment.last
    own_entry, entry, exit = entry_of(kept), entry_of(given), _exit_of(tree, segment.given)
    suppose(tree, 0, 0)
    start = outlook(problem, tree, segment.kept).start
    old = segment.meeting
    setting_off = start - drive(problem, giver.profile, source, old)
    own_due = kept.latest + drive(problem, giver.profile, old, own_entry)
    due = given.latest + drive(problem, taker.profile, old, entry)
    penalty = min(search.prices.lateness, search.knobs[9] * giver.rate)

    best, lowest = old, FORBIDDEN
    centre = old
    if jump:
        choice = pick(search, 3)
        centre = source if choice == 0 else own_entry if choice == 1 else entry
    nearby = min(problem.reach, 24)
    while True:
        for rank in range(-4, nearby + problem.meeting_reach):
            if rank < 0:
                place = (
                    centre
                    if rank == -4
                    else source
                    if rank == -3
                    else own_entry
                    if rank == -2
                    else entry
                )
                if jump and rank > -4:
                    continue
            elif rank < nearby:
                place = neighbour(problem, centre, rank)
            else:
                place = near_meeting(problem, centre, rank - nearby)
            if not problem.places[place].can_meet:
                continue
            arriving = drive(problem, giver.profile, source, place)
            leaving = drive(problem, giver.profile, place, own_entry)
            own_arrival = setting_off + arriving + leaving
            arrival = setting_off + arriving + drive(problem, taker.profile, place, entry)
            price: float = giver.rate * (arriving + leaving)
            price += approach_cost(problem, given.kind, place, entry, exit)
            price += kept.leaves * (worth * own_arrival + penalty * max(0, own_arrival - own_due))
            price += given.leaves * (worth * arrival + penalty * max(0, arrival - due))
            if price < lowest:
                best, lowest = place, price
        if best == centre or lowest == FORBIDDEN:
            break
        centre = best
    if best == old:
        return True
    edit(tree, number).meeting = best
    return rebuild(problem, tree, number, DEPOT)


@inner
def _some_worth(problem: Problem, search: Search) -> float:
    return chance(search) ** 2 * search.knobs[10] * problem.kinds[0].rate


@inner
def move_meeting(problem: Problem, search: Search, item: int) -> int:
    """Move a hand-over to a better place, or with those that share its place to any near one."""
    tree = search.tree
    number = _fork_near(search, item)
    if number == NONE or problem.max_handovers == 0:
        return NONE
    old = tree.segments[number].meeting
    if chance(search) < 0.5:
        allowed = improve_meeting(
            problem, search, number, _some_worth(problem, search), chance(search) < 0.5
        )
        place = tree.segments[number].meeting
        return place if allowed and place != old else NONE
    if problem.meeting_reach > 0 and chance(search) < 0.5:
        place = near_meeting(problem, old, pick(search, problem.meeting_reach))
    elif problem.reach > 0:
        place = neighbour(problem, old, int(chance(search) ** 2 * problem.reach))
    else:
        return NONE
    if not problem.places[place].can_meet:
        return NONE
    while tree.segments[number].parent != NONE and tree.segments[number].origin == old:
        number = tree.segments[number].parent
    tree.queue[0] = number
    count = 1
    while count > 0:
        count -= 1
        segment = tree.segments[tree.queue[count]]
        if segment.meeting == old:
            edit(tree, tree.queue[count]).meeting = place
            tree.queue[count], tree.queue[count + 1] = segment.kept, segment.given
            count += 2
    return place if rebuild(problem, tree, number, DEPOT) else NONE


@inner
def _offer_continuation(problem: Problem, search: Search, number: int) -> None:
    """Offer to let the vehicle of a leaf go on with the cargo, which saves a vehicle."""
    cargo, offer, segment = search.cargo, search.offer, search.tree.segments[number]
    kind = problem.kinds[segment.kind]
    leg = drive(problem, kind.profile, segment.last, cargo.entry)
    cost = kind.rate * leg
    if kind.returns:
        cost += kind.rate * drive(problem, kind.profile, cargo.exit, segment.home)
        cost -= kind.rate * drive(problem, kind.profile, segment.last, segment.home)
    if cost >= offer.rank:
        return
    ahead = outlook(problem, search.tree, number)
    arrival = max(ahead.start + segment.duration, segment.ready) + leg
    late = max(0, arrival - cargo.latest) * cargo.leaves
    late += newly_late(ahead.beside, problem.handover_time * cargo.parcels)
    rank = cost + search.prices.lateness * late + search.prices.overload * ahead.overload
    rank += cargo.worth * arrival * cargo.leaves
    if rank < offer.rank:
        offer.rank = rank
        offer.segment, offer.meeting = number, NONE


@inner
def regraft(problem: Problem, search: Search, item: int, whole: bool) -> int:
    """Cut off a `whole` branch, or all from the item on, and hang it where it suits best."""
    tree, cargo, offer = search.tree, search.cargo, search.offer
    number = _segment_above(search, item) if whole else tree.nodes[item].segment
    if whole or tree.nodes[item].previous == END:
        if tree.segments[number].parent == NONE and not problem.preloaded:
            return NONE
        loose, stump = number, detach(tree, number)
    else:
        loose, stump = split(tree, number, tree.nodes[item].previous), number
    if stump != NONE and not rebuild(problem, tree, stump, DEPOT):
        return NONE

    branch = edit(tree, loose)
    if branch.meeting == NONE and chance(search) < search.knobs[11]:
        turn = item if whole and chance(search) < 0.5 else branch.last
        reverse(tree, loose, branch.first, turn)
    if chance(search) < 0.3:
        branch.kind = pick(search, problem.kind_count)
    cargo.entry, cargo.exit, cargo.kind = entry_of(branch), _exit_of(tree, loose), branch.kind
    rebuild(problem, tree, loose, cargo.entry)
    cargo.parcels, cargo.load = branch.parcels_below, branch.load_below
    cargo.leaves, cargo.latest = branch.leaves, branch.latest
    cargo.worth = _some_worth(problem, search)

    suppose(tree, cargo.parcels, cargo.load)
    for position in range(2 * branch.leaves - 1):  # `rebuild` has listed the branch's segments
        search.loose[tree.queue[position]] = tree.question.number
    # Ruin and recreate can mend some lateness afterwards, so it need not be dear here.
    strict = search.prices.lateness
    if not problem.has_windows:
        search.prices.lateness = min(
            strict, (0.2 + chance(search) * search.knobs[12]) * problem.kinds[0].rate
        )
    offer.rank = FORBIDDEN / 2
    if tree.totals.used[cargo.kind] <= problem.kinds[cargo.kind].count:
        find_graft(problem, search, min(tree.totals.allocated, int(search.knobs[28])))
    for rank in range(min(problem.reach, 24)):
        other = neighbour(problem, cargo.entry, rank)
        leaf = tree.nodes[other].segment
        if (
            leaf != NONE
            and search.loose[leaf] != tree.question.number
            and (whole or leaf != stump)
            and place_after(tree, tree.segments[leaf], other) == NONE
        ):
            _offer_continuation(problem, search, leaf)
    search.prices.lateness = strict
    if offer.rank >= FORBIDDEN / 2 or not graft(problem, search, loose):
        return NONE
    if offer.meeting != NONE and problem.max_handovers > 0:
        if not improve_meeting(problem, search, offer.segment, cargo.worth, False):
            return NONE
    return cargo.entry


@inner
def _swap_tails(
    problem: Problem, tree: Tree, one: int, after: int, other: int, behind: int
) -> bool:
    own_tail, other_tail = split(tree, one, after), split(tree, other, behind)
    join(tree, one, other_tail)
    join(tree, other, own_tail)
    # `one` has the other's tail and is not empty, but dropping `other` may merge it away.
    allowed = rebuild(problem, tree, one, DEPOT)
    return settle_shape(problem, tree, other) and allowed


@inner
def reconnect(problem: Problem, search: Search, item: int, tolerance: float) -> int:
    """Drive from the item straight to a neighbour: 2-opt in one segment, or an exchange of tails."""
    tree = search.tree
    number = tree.nodes[item].segment
    segment = tree.segments[number]
    kind = problem.kinds[segment.kind]
    following = place_after(tree, segment, item)
    for rank in range(min(problem.reach, 24)):
        other = neighbour(problem, item, rank)
        beside = tree.nodes[other].segment
        if beside == NONE or other == following or chance(search) < 0.3:
            continue
        host = tree.segments[beside]
        before = tree.nodes[other].previous
        change = drive(problem, kind.profile, item, other)
        if following != NONE:
            change -= drive(problem, kind.profile, item, following)
        if beside == number:
            walker = item
            while walker != END and walker != other:
                walker = tree.nodes[walker].next
            if walker == END:
                own_before = tree.nodes[item].previous
                first, last = other, own_before
                source = host.origin if before == END else before
                change = drive(problem, kind.profile, other, item) - drive(
                    problem, kind.profile, last, item
                )
                change += drive(problem, kind.profile, source, last) - drive(
                    problem, kind.profile, source, other
                )
            else:
                first, last = following, other
                beyond = place_after(tree, segment, other)
                if beyond != NONE:
                    change += drive(problem, kind.profile, first, beyond)
                    change -= drive(problem, kind.profile, other, beyond)
            if first != last and kind.rate * change < tolerance:
                reverse(tree, number, first, last)
                rebuild(problem, tree, number, DEPOT)
                return item
            continue
        source = host.origin if before == END else before
        change -= drive(problem, kind.profile, source, other)
        if following != NONE:
            change += drive(problem, kind.profile, source, following)
        if (
            kind.rate * change < tolerance
            and not is_above(tree, number, beside)
            and not is_above(tree, beside, number)
        ):
            return item if _swap_tails(problem, tree, number, item, beside, before) else NONE
    return NONE


@inner
def exchange_branches(problem: Problem, search: Search, item: int) -> int:
    """Let two branches near each other in the tree or on the map swap their hand-overs."""
    tree = search.tree
    other = 1 + pick(search, problem.items)
    if chance(search) < 0.7 and problem.reach > 0:
        other = neighbour(problem, item, pick(search, problem.reach))
    if tree.nodes[other].segment == NONE:
        return NONE
    one, two = _segment_above(search, item), _segment_above(search, other)
    if chance(search) < 0.5 and tree.segments[one].parent != NONE:
        parent = tree.segments[one].parent
        if tree.segments[parent].parent != NONE:
            top = tree.segments[tree.segments[parent].parent]
            two = top.kept if top.given == parent else top.given
    if tree.segments[one].parent == tree.segments[two].parent:
        return NONE
    if is_above(tree, one, two) or is_above(tree, two, one):
        return NONE
    if not _swap_tails(problem, tree, one, END, two, END):
        return NONE
    worth = _some_worth(problem, search)
    for fork in (tree.segments[one].parent, tree.segments[two].parent):
        if fork != NONE and problem.max_handovers > 0:
            if not improve_meeting(problem, search, fork, worth, False):
                return NONE
    return entry_of(tree.segments[one])


@inner
def change_vehicles(problem: Problem, search: Search, item: int) -> int:
    """Swap who stays and who takes over at a hand-over, or give a vehicle another type."""
    tree = search.tree
    number = _fork_near(search, item)
    if number != NONE and (problem.kind_count == 1 or chance(search) < 0.4):
        segment = edit(tree, number)
        edit(tree, segment.kept).kind = tree.segments[segment.given].kind
        segment.kept, segment.given = segment.given, segment.kept
        return segment.meeting if rebuild(problem, tree, number, DEPOT) else NONE

    number = _vehicle_start(tree, _segment_above(search, item))
    old, new = tree.segments[number].kind, pick(search, problem.kind_count)
    if new == old:
        return NONE
    edit(tree, number).kind = new
    rebuild(problem, tree, number, DEPOT)
    if tree.totals.used[new] > problem.kinds[new].count or chance(search) < 0.2:
        other = pick(search, tree.totals.allocated)
        for _ in range(tree.totals.allocated):
            other = (other + 1) % tree.totals.allocated
            if (
                other != number
                and tree.segments[other].live
                and tree.segments[other].counted == new
            ):
                edit(tree, other).kind = old
                rebuild(problem, tree, other, DEPOT)
                break
    return item if tree.totals.used[new] <= problem.kinds[new].count else NONE


@inner
def _vehicle_start(tree: Tree, number: int) -> int:
    while tree.segments[number].counted == NONE:
        number = tree.segments[number].parent
    return number

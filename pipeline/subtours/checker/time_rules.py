"""The rules on drives, hours, breaks, windows and the deadline. They bind no step of the past."""

from collections.abc import Iterator, Sequence

from subtours.checker.duty import Duty, finish_of, windows_of
from subtours.checker.verdict import Rule, Violation
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action


def drive_violations(duty: Duty) -> Iterator[Violation]:
    """`begun_rules.py` has the drive to the first new step, and those of a broken vehicle."""
    drives = [] if duty.broken else duty.drives[duty.past + 1 : -1]
    for before, step, drive in zip(duty.new, duty.new[1:], drives, strict=False):
        if (early := before.end + drive - step.start) > 0:
            text = f"{duty}'s {step} is {early} s sooner than the vehicle can be there."
            yield Violation(Rule.TOO_SOON, early, text)


def hours_violations(duty: Duty) -> Iterator[Violation]:
    if duty.is_released:
        return
    (begins, ends), longest = duty.kind.shift, duty.kind.max_duty
    if begins is not None and not duty.past and (early := begins - duty.sets_off) > 0:
        text = f"{duty} sets off at {duty.sets_off} s, {early} s before its shift begins"
        yield Violation(Rule.SHIFT, early, f"{text} at {begins} s.")
    if ends is not None and (late := duty.done - ends) > 0:
        text = f"{duty} is done at {duty.done} s, {late} s after its shift ends at {ends} s."
        yield Violation(Rule.SHIFT, late, text)
    if longest is not None and (over := duty.seconds - longest) > 0:
        text = f"{duty} is on duty for {duty.seconds} s, {over} s more than its longest duty"
        yield Violation(Rule.MAX_DUTY, over, f"{text} of {longest} s.")


def break_violations(duty: Duty) -> Iterator[Violation]:
    if (rule := duty.kind.break_rule) is None or duty.is_released:
        return
    taken = (step.end for step in duty.steps[: duty.past] if step.action is Action.BREAK)
    breaks = [step for step in duty.new if step.action is Action.BREAK]
    begins = [[duty.sets_off, *taken][-1], *(step.end for step in breaks)]
    stretches = list(zip(begins, [*(step.start for step in breaks), duty.done], strict=True))
    if duty.instance.begun and duty.begun and duty.new[0].action is Action.BREAK:
        overdue = max(duty.instance.begun.now, duty.begun.free_at) - begins[0] > rule.after
        stretches = stretches[overdue:]
    for begin, end in stretches:
        if (over := end - begin - rule.after) > 0:
            text = f"{duty} has no break from {begin} s to {end} s, {over} s more than the"
            yield Violation(Rule.BREAK, over, f"{text} {rule.after} s allowed.")
    for step in breaks:
        if rule.window and (miss := _miss(step.start, *rule.window)):
            yield Violation(Rule.BREAK_WINDOW, miss[0], f"{duty}'s {step} is {miss[1]}.")


def window_violations(instance: Instance, duties: Sequence[Duty]) -> Iterator[Violation]:
    """Serving an item twice is a violation of its own, so only one visit to a door counts."""
    doors = (step for duty in duties for step in duty.new if step.action in AT_DOOR)
    for item, start in sorted({step.item: step.start for step in doors}.items()):
        misses = [_miss(start, *window) for window in windows_of(instance, item)]
        if all(misses):
            size, words = min(filter(None, misses))
            yield Violation(Rule.WINDOW, size, f"Item {item} is served at {start} s, {words}.")


def deadline_violations(duty: Duty, deadline: int) -> Iterator[Violation]:
    if (finish := finish_of(duty.instance, duty.new)) is not None and finish > deadline:
        text = f"{duty} finishes at {finish} s, {finish - deadline} s after the deadline"
        yield Violation(Rule.DEADLINE, finish - deadline, f"{text} of {deadline} s.")


def _miss(start: int, opens: int, closes: int | None) -> tuple[int, str] | None:
    """By how much a start misses its window, as a figure and in words."""
    if start < opens:
        return opens - start, f"{opens - start} s before its window opens at {opens} s"
    if closes is not None and start > closes:
        return start - closes, f"{start - closes} s after its window closes at {closes} s"
    return None

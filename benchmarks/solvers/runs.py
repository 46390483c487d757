"""Our solver's timed runs, and the replay that every plan must pass, a peer's too."""

from dataclasses import replace

from subtours.checker.replay import check_plan
from subtours.model.instance import Instance
from subtours.model.plan import Plan
from subtours.progress import SILENT
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve


def run_subtours(instance: Instance, seconds: float, seed: int, cores: int) -> Plan:
    """The solver compiles what it needs before its time limit starts."""
    options = SolverOptions(time_limit=seconds, seed=seed, threads=cores)
    return replayed("Subtours", instance, solve(instance, options, SILENT).plan)


def without_handovers(instance: Instance) -> Instance:
    """Every vehicle loads at a depot."""
    return replace(instance, preloaded=True, max_handovers=0)


def replayed(solver: str, instance: Instance, plan: Plan) -> Plan:
    faults = [str(violation) for violation in check_plan(instance, plan).violations]
    if missed := [entry for entry in plan.left_out if instance.jobs[entry.item].penalty is None]:
        faults.append(f"It leaves out {len(missed)} items that are not optional.")
    if plan.lower_bound > plan.cost:
        faults.append(f"It costs {plan.cost}, below its lower bound of {plan.lower_bound}.")
    if faults:
        raise SystemExit(f"{solver} gave a plan that does not count. {' '.join(faults[:5])}")
    return plan

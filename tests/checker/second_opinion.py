"""The way from the package's values to the second checker, which reads only files."""

import json
import tempfile
from pathlib import Path

from subtours.checker.replay import check_plan
from subtours.formats.instance_file import write_instance
from subtours.formats.plan_file import plan_to_mapping
from tests.checker.second.common import InvalidPlanError
from tests.checker.second.routes import replay_day
from tests.checker.second.trees import replay_tree


def as_files(instance, plan):
    """The content of both files."""
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, path := Path(folder) / "instance.json")
        return json.loads(path.read_bytes()), plan_to_mapping(plan, instance)


def second_verdict(instance, plan):
    """The cost and delay for the content of both files, or the fault as a text."""
    try:
        return (replay_day if instance["version"] == 2 else replay_tree)(instance, plan)
    except InvalidPlanError as fault:
        return str(fault)


def assert_valid(instance, plan):
    """By both checkers, or by the package's alone if the day has begun."""
    assert check_plan(instance, plan).violations == ()
    if instance.begun is None:
        assert second_verdict(*as_files(instance, plan)) == (plan.cost, plan.delay)

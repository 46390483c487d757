"""Finds the rules for `reworded` that match none of the package's messages any longer."""

import ast
import re
from functools import cache

from tests.test_imports import PACKAGE

# Only their rules would match themselves.
RULE_FILES = {PACKAGE / "desk" / "labels.py", PACKAGE / "problem" / "terms.py"}


def _templates(node):
    """Each text as its parts, with `None` for a field. Docstrings are no messages."""
    if isinstance(node, ast.JoinedStr):
        yield [part.value if isinstance(part, ast.Constant) else None for part in node.values]
        fields = (part.value for part in node.values if isinstance(part, ast.FormattedValue))
        yield from (each for field in fields for each in _templates(field))
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield [node.value]
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from _templates(child)


@cache
def _all_templates():
    paths = set(PACKAGE.rglob("*.py")) - RULE_FILES - set((PACKAGE / "solver").rglob("*.py"))
    return [each for path in paths for each in _templates(ast.parse(path.read_bytes()))]


def stale_rules(patterns, samples=("1",)):
    """The `samples` are tried in turn for the fields of an f-string."""
    messages = {
        "".join(sample if part is None else part for part in template)
        for template in _all_templates()
        for sample in samples
    }
    return [each for each in patterns if not any(map(re.compile(each).search, messages))]

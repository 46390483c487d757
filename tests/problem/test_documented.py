"""The manual's Python runs, and its signatures are those of the code."""

import ast
import dataclasses
import inspect
import re
import textwrap
from pathlib import Path

import subtours
from subtours.run.example import write_example
from tests.test_manual import DOCS, code_blocks, signatures

INPUTS = {"Event", "Job", "Matrices", "Problem", "Shipment", "Vehicle"}


def run(page):
    """By steps, so that the speed of the machine does not matter."""
    names = {}
    for block in code_blocks(page, "python"):
        exec(re.sub(r"time_limit=[\d.]+", "steps=60, threads=1", block), names)
    return names


def test_the_readmes_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(DOCS.parent)
    assert run("../README.md")["result"].unassigned == ()
    assert " deliver " in capsys.readouterr().out


def test_the_examples_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_example(Path("demo"))
    sheet = Path("demo/deliveries.csv")
    sheet.write_bytes(b"".join(sheet.read_bytes().splitlines(keepends=True)[:13]))
    names = run("python.md")
    assert names["result"].unassigned == ()
    unassigned = {each.id: each.status for each in names["later"].unassigned}
    assert unassigned == {17: "cancelled", "B": "failed"}
    assert (names["plan"].handovers[0].giver.vehicle, names["plan"].unassigned) == ("truck", ())
    assert names["comparison"].saving > 0
    assert (names["day"].folder / "report.html").exists()
    assert [row.id for row in names["changed"].rows if row.progress == "failed"] == ["P1003"]
    assert (names["solved"]["cost"], names["violations"]) == (2700, [])
    assert names["tree"].graph["delay"] == names["solved"]["delay"]
    assert names["slower"].summary.seconds_driving > names["few"].summary.seconds_driving


def definition(value):
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def as_written(function):
    """Without `self`, and without the quotation marks around types."""
    arguments = function.args
    arguments.args = [each for each in arguments.args if each.arg != "self"]
    for holder in (*arguments.args, *arguments.kwonlyargs, function):
        name = "returns" if holder is function else "annotation"
        if isinstance(own := getattr(holder, name), ast.Constant):
            setattr(holder, name, own.value and ast.parse(own.value).body[0].value)
    return ast.unparse(arguments), function.returns and ast.unparse(function.returns)


def real_signatures():
    for name in subtours.__all__:
        value = getattr(subtours, name)
        if inspect.isfunction(value):
            yield name, definition(value)
        elif name in INPUTS or dataclasses.is_dataclass(value):
            body = definition(value).body
            methods = {each.name: each for each in body if isinstance(each, ast.FunctionDef)}
            for key, method in methods.items():
                if not (key.startswith("_") or method.decorator_list):
                    yield f"{name}.{key}", method
            if name in INPUTS:
                own = (ast.unparse(each) for each in body if isinstance(each, ast.AnnAssign))
                text = ", ".join(own).replace("_: KW_ONLY", "*")
                yield name, methods.get("__init__") or ast.parse(f"def f({text}): ...").body[0]


def test_each_signature_is_that_of_the_code():
    documented = {
        name: as_written(ast.parse(f"def f{text}: ...").body[0])
        for name, text in signatures().items()
    }
    assert documented == {name: as_written(function) for name, function in real_signatures()}

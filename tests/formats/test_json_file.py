import gzip
import json
import random
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.errors import InputError, OutputError
from subtours.formats.instance_file import read_instance, write_instance
from subtours.formats.json_file import read_json, write_json
from subtours.formats.plan_file import read_plan
from tests.solver.columns import by_place
from tests.solver.instances import random_instance

SAMPLES = Path(__file__).parent / "samples"
LONG_LIST = json.dumps(list(range(100)), indent=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.json"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_are_read_packed_or_not(path, encoding, pack):
    text = f'{{"name": "Bäckerei [{{\\"",\r\n"row": {LONG_LIST}}}'
    path.write_bytes(pack(text.encode(encoding)))
    members = read_json(path, 10_000)
    assert (members["name"], members["row"].parse()) == ('Bäckerei [{"', list(range(100)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b'{"a": [1, 2', "cut off at line 1"),
        (b'{"a": "b', "cut off"),
        (f'{{"a": {LONG_LIST},\n"b": oops}}'.encode(), "At line 103, before 'oops}'"),
        (b"id,lat,lon\n1,2,3\n", "not valid JSON"),
        (b"{}\n{}\n", "extra data"),
        (b'{"a": 1, "b": 2, "a": 3}', 'the key "a" is given twice'),
        (b"[" * 5000, "nested more than 20 levels"),
        (b'{"a":' * 21 + b"1" + b"}" * 21, "nested more than 20 levels"),
        (b" " * 10_001, "larger than the limit"),
        (gzip.compress(b" " * 10_001), "unpacks to more than the limit"),
        (gzip.compress(LONG_LIST.encode())[:-20], "gzip data is cut off"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_gets_its_cause(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"file.json.*{re.escape(message)}"):
        read_json(path, 10_000)


def test_a_missing_file_and_a_folder_are_named(path):
    for wrong in path, path.parent:
        with pytest.raises(InputError, match=re.escape(str(wrong))):
            read_json(wrong, 10_000)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    def pieces():
        yield b"{"
        raise OSError(28, "No space left on device")

    path.write_text("old")
    with pytest.raises(OutputError, match="No space left"):
        write_json(pieces(), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_packed_files_with_equal_content_are_equal(tmp_path):
    for name in "a.json.gz", "new/b.json.gz":
        write_json([b"{}"], tmp_path / name)
    assert (tmp_path / "a.json.gz").read_bytes() == (tmp_path / "new/b.json.gz").read_bytes()


def test_a_matrix_is_never_held_as_python_numbers(path):
    instance = random_instance(3, 500)
    instance.travel[0].durations[:] *= 10
    write_instance(instance, path)
    tracemalloc.start()
    try:
        again = read_instance(path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert np.array_equal(by_place(again).travel_times, by_place(instance).travel_times)
    assert peak < 1.5 * (path.stat().st_size + instance.travel[0].durations.nbytes)


SPLINTERS = [
    b"null",
    b"true",
    b"-1",
    b"1e999",
    b"0.5",
    b"9" * 5000,
    b"[]",
    b"{}",
    b'"x"',
    b"2",
    b"0",
]


def mutated(content, chance):
    start = chance.randrange(len(content))
    value = chance.choice(list(re.finditer(rb'\d+|\[[^][]*\]|\{[^{}]*\}|"\w*"', content)))
    return chance.choice(
        [
            content[:start],
            content[:start] + content[start + chance.randrange(1, 20) :],
            content[:start] + chance.randbytes(1) + content[start + 1 :],
            gzip.compress(content, mtime=0)[: start + 1] + chance.randbytes(9),
            *[content[: value.start()] + chance.choice(SPLINTERS) + content[value.end() :]] * 4,
        ]
    )


@pytest.mark.parametrize("spacing", [b",", b"," + b" " * 60], ids=["short lists", "long lists"])
@pytest.mark.parametrize("victim", ["instance", "plan"])
def test_a_mutated_file_is_refused_or_checked_and_never_crashes(path, victim, spacing):
    paths = {kind: SAMPLES / f"fleet-{kind}-1.json" for kind in ("instance", "plan")}
    content = paths[victim].read_bytes().replace(b",", spacing)
    paths[victim], chance, outcomes = path, random.Random(victim), set()
    for _ in range(400):
        path.write_bytes(mutated(content, chance))
        try:
            verdict = check_plan(read_instance(paths["instance"]), read_plan(paths["plan"]))
            outcomes.add("violations" if verdict.violations else "valid")
        except InputError as error:
            outcomes.add("refused" if str(path) in str(error) else str(error))
    assert outcomes == {"refused", "violations", "valid"}

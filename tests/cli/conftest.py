import json
from dataclasses import dataclass

import pytest
from typer.main import get_command

from subtours.cli.app import app

ROWS_OF_A_SMALL_DAY = 20
# Calling `app` would build this again each time.
COMMAND = get_command(app)


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def subtours(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SUBTOURS_TRACEBACK", raising=False)

    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            COMMAND([str(argument) for argument in arguments], prog_name="subtours")
        return Finished(end.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def day(subtours, tmp_path):
    """The paper's example in `day/`, cut down to its first rows."""
    assert subtours("init", "day", "--paper").code == 0
    sheet = tmp_path / "day" / "deliveries.csv"
    sheet.write_bytes(b"".join(sheet.read_bytes().splitlines(True)[: 1 + ROWS_OF_A_SMALL_DAY]))
    return tmp_path / "day"

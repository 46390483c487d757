import csv
import json
import re
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "formats" / "version_1"
QUICK = ("--steps", 300, "--threads", 1)


def table(path, **dialect):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, **dialect))


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


def set_keys(day, **values):
    """Change keys that the example's config has."""
    text = (day / "plan.toml").read_text(encoding="utf-8")
    for key, value in values.items():
        text, changes = re.subn(rf"(?m)^{key} = .*", f"{key} = {json.dumps(value)}", text)
        assert changes == 1
    (day / "plan.toml").write_text(text, encoding="utf-8")

"""A town of 100 m blocks, and a lonely road out into the country."""

from pathlib import Path

from tests.roads.maps import Map

SAMPLE = Path(__file__).parents[2] / "formats" / "version_2" / "traffic.toml"
TOWN, COUNTRY = 2400, 12_000
MIDDLE = TOWN // 2


def region():
    """Every road is secondary, at 55 km/h when clear.

    Most streets are one-way, because a full grid takes several times as long to prepare.
    """
    roads, steps = Map(), range(0, TOWN + 1, 100)
    for line in steps:
        oneway = "no" if line % MIDDLE == 0 else "-1" if line % 300 == 0 else "yes"
        roads.way(*((step, line) for step in steps), highway="secondary", oneway=oneway)
        roads.way(*((line, step) for step in steps), highway="secondary", oneway=oneway)
    roads.way(*((east, MIDDLE) for east in range(TOWN, COUNTRY + 1, 400)), highway="secondary")
    return roads

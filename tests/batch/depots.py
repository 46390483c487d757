"""Days of three rows on one street, and ways to meddle with the processes that plan them."""

import time
from contextlib import contextmanager, suppress
from threading import Event, Thread

import psutil

from tests.roads.maps import Map, at

DATE = "2027-01-12"
QUICK = ("--date", DATE, "--steps", 20)
PATIENCE_SECONDS = 300


def street():
    town = Map()
    town.way(*((east, 0) for east in range(0, 700, 100)), name="Mill Road")
    for number in range(1, 6):
        town.node(
            (100 * number, 10), **{"addr:street": "Mill Road", "addr:housenumber": str(number)}
        )
    return town


def depot(folder, *, top="", roads='file = "map.osm"', rows=(), deadline="10:00"):
    """Writes a day into `folder`, and returns its config."""
    folder.mkdir(parents=True, exist_ok=True)
    street().write(folder)
    lines = ["address", "Mill Road 1", "Mill Road 3", "Mill Road 5", *rows]
    (folder / "deliveries.csv").write_text("\n".join(lines), encoding="utf-8")
    (folder / "plan.toml").write_text(
        f'deliveries = "deliveries.csv"\n{top}\n'
        f"[depot]\nlat = {at(0, 0).lat}\nlon = {at(0, 0).lon}\n"
        f'[day]\ndeadline = "{deadline}"\ntime_zone = "UTC"\n'
        f"[roads]\n{roads}\n",
        encoding="utf-8",
    )
    return folder / "plan.toml"


def has_plan(folder):
    return (folder / "plans" / DATE / "plan.json").is_file()


def column(finished, member):
    return [day.get(member) for day in finished.json["days"]]


def processes_of(name=""):
    """Those below this one that plan a day whose config's path begins with `name`."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            words = process.cmdline()
            if words[-2:-1] == ["subtours.cli.batch_day"] and words[-1].startswith(name):
                found.append(process)
    return found


def wait_until(condition):
    end = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return result


@contextmanager
def on_start_of(name, act, times=None):
    """Calls `act` with each new process of that day, and yields the list of them."""
    seen, over = [], Event()

    def watch():
        while not over.wait(0.02):
            for process in processes_of(name):
                if process not in seen and len(seen) != times:
                    seen.append(process)
                    with suppress(psutil.Error):
                        act(process)

    thread = Thread(target=watch)
    thread.start()
    try:
        yield seen
    finally:
        over.set()
        thread.join()


def has_ended(process):
    """In a container, nobody may be there to reap an orphan."""
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True

"""Places rows whose true positions are known, and prints how that went."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.harness import print_table
from subtours.config.geocoding import GeocodingConfig
from subtours.deliveries.rows import Row
from subtours.digests import file_digest
from subtours.geocode.place import place_rows
from subtours.geocode.placement import Placement, Status, worst_first
from subtours.geometry import Point, metres_between
from subtours.osm.extract import Extract
from subtours.progress import SILENT

NEAR_METRES = 150
WRONG_METRES = 300
FAR_METRES = 1_000


@dataclass(frozen=True)
class Outcome:
    row: Row
    placement: Placement
    truth: Point

    @property
    def metres(self) -> float:
        if self.placement.status == Status.LEFT_OUT or self.placement.point is None:
            return float("inf")
        return metres_between(self.placement.point, self.truth)

    @property
    def is_near(self) -> bool:
        return self.metres <= NEAR_METRES

    @property
    def is_confidently_wrong(self) -> bool:
        return self.placement.status == Status.OK and self.metres > WRONG_METRES


def geocode(
    map_path: Path, rows: Sequence[Row], truths: Iterable[Point], registers: Sequence[Path] = ()
) -> list[Outcome]:
    extract = Extract(map_path, file_digest(map_path))
    settings = GeocodingConfig(
        corrections=map_path.with_name("corrections.csv"), registers=tuple(registers)
    )
    placements = place_rows(rows, extract, settings, None, SILENT)
    return [Outcome(*each) for each in zip(rows, placements, truths, strict=True)]


def share(outcomes: Sequence[Outcome], test: Callable[[Outcome], bool]) -> float:
    return sum(map(test, outcomes)) / len(outcomes)


def print_outcomes(title: str, groups: dict[str, list[Outcome]], show_misses: bool) -> None:
    rows = []
    for name, outcomes in groups.items():
        near = share(outcomes, lambda each: each.is_near)
        counts = Counter(each.placement.status for each in outcomes)
        statuses = [counts[status] / len(outcomes) for status in Status]
        wrong = sum(each.is_confidently_wrong for each in outcomes)
        shares = (f"{figure:.1%}" for figure in (near, *statuses))
        rows.append((name, f"{len(outcomes):,}", *shares, str(wrong)))
    columns = "List", "Rows", "Within 150 m", "`ok`", "`review`", "`left_out`"
    print_table(title, (*columns, "`ok`, over 300 m off"), rows)
    for name, outcomes in groups.items() if show_misses else ():
        for each in outcomes:
            if not each.is_near or each.placement.status != Status.OK:
                row, found = each.row, each.placement
                print(
                    f"{name}: {row.address} | {row.postcode} | {row.city} -> {found.status}",
                    end=" ",
                )
                print(f"{each.metres:.0f} m [{found.matched_to}] {found.reason}")


def print_ranking(outcomes: Sequence[Outcome]) -> None:
    """How far off the rows to review are, in the order in which they are shown."""
    ranked = [each for each in outcomes if each.placement.status == Status.REVIEW]
    ranked.sort(key=lambda each: worst_first(each.placement.doubt_metres))
    rows = []
    for name, start, stop in (
        ("First tenth", 0, 1),
        ("Next four tenths", 1, 5),
        ("Last half", 5, 10),
    ):
        part = ranked[len(ranked) * start // 10 : len(ranked) * stop // 10]
        error = median(each.metres for each in part)
        far = sum(each.metres > FAR_METRES for each in part)
        within = share(part, lambda each: each.metres <= (each.placement.doubt_metres or 0))
        rows.append((name, f"{len(part):,}", f"{error:,.0f} m", str(far), f"{within:.0%}"))
    columns = "Rows to review", "Rows", "Median error", "Over 1 km off", "Within `doubt_metres`"
    print_table("Ranking", columns, rows)

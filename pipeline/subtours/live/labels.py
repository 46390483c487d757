"""Chooses the labels to print, and remembers them, so that a re-plan needs only the changed."""

import json
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from subtours import limits
from subtours.config.labels import LabelFormat, label_format
from subtours.config.load import require_version
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.formats.adapters import adapter_for
from subtours.live.published import require_published
from subtours.messages import counted, in_quotes, quoted, some
from subtours.output.single_files import write_files
from subtours.replan.names import find_vehicle
from subtours.replan.saved_day import SavedDay
from subtours.report.labels import Label, labels_of, labels_page
from subtours.text_files import read_bytes

FORMAT_VERSION = 1
MOST_LABELS = 50_000


@dataclass(frozen=True)
class _Printed:
    """The labels that have been made for a date.

    Attributes:
        digests: By each label's key.
        plan, changed: The last plan for which changed labels were made, and their keys. Asking
            again gives them again, as after a paper jam.
    """

    version: int = FORMAT_VERSION
    digests: dict[str, str] = field(default_factory=dict)
    plan: str = ""
    changed: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class LabelPage:
    html: str
    parcels: int
    bags: int
    pages: int
    stock: LabelFormat
    notes: tuple[str, ...]
    _path: Path
    _printed: _Printed

    def remember(self) -> None:
        """From now on, these labels count as printed."""
        text = json.dumps(vars(self._printed)) + "\n"
        write_files({self._path: lambda path: path.write_text(text, encoding="ascii")})


def make_labels(
    config: Config,
    *,
    format: str | None = None,
    skip: int = 0,
    changed: bool = False,
    only: str | None = None,
    vehicles: Sequence[str] = (),
    ids: Sequence[str] = (),
) -> LabelPage:
    """The labels of the published plan. The arguments are the flags of `subtours labels`."""
    stock = _stock(config.output.labels if format is None else format, skip)
    published = require_published(config)
    day, revision = published.day, published.revision
    if sum(saved.row.parcels for saved in day.rows if saved.item) > MOST_LABELS:
        raise InputError(
            f"The plan has more than {MOST_LABELS:,} parcels, and each would get a label. Check "
            "that the spreadsheet's column for parcels holds the number of parcels."
        )
    path = config.out / f"labels-{config.day.date}.json"
    printed, notes = _read(path), []
    every = labels_of(day)
    labels = _chosen(every, day, only, vehicles, ids)
    again = set(printed.changed if printed.plan == revision else ())
    if changed:
        labels = [
            label
            for label in labels
            if not label.is_past
            and (label.key in again or printed.digests.get(label.key) != label.digest)
        ]
        again |= {label.key for label in labels}
        notes += _change_notes(printed, every, labels)
    bags = sum(not label.piece for label in labels)
    return LabelPage(
        html=labels_page(day, labels, stock, skip),
        parcels=len(labels) - bags,
        bags=bags,
        pages=math.ceil((skip + len(labels)) / stock.per_page) if labels else 0,
        stock=stock,
        notes=tuple(notes),
        _path=path,
        _printed=_Printed(
            digests=printed.digests | {label.key: label.digest for label in labels},
            plan=revision,
            changed=tuple(sorted(again)),
        ),
    )


def _stock(text: str, skip: int) -> LabelFormat:
    try:
        stock = label_format(text)
    except ValueError as error:
        raise InputError(f"--format is {quoted(text)}: {error}.") from None
    if not 0 <= skip < stock.per_page:
        raise InputError(
            f"--skip is {skip}, but a page has {counted(stock.per_page, 'label')}. Give the number "
            "of labels that are already gone from the first sheet, or leave it out."
        )
    return stock


def _chosen(
    labels: list[Label],
    day: SavedDay,
    only: str | None,
    vehicles: Sequence[str],
    ids: Collection[str],
) -> list[Label]:
    if only not in (None, "parcels", "bags"):
        raise InputError(f"--only is {quoted(str(only))}. Give parcels or bags.")
    numbers = set()
    for name in vehicles:
        if not (vehicle := find_vehicle(name, day.vehicles)):
            known = some(each.name for each in day.vehicles) or "none"
            raise InputError(f"--vehicle: the plan has no {quoted(name)}. Choose from: {known}.")
        numbers.add(vehicle.number)
    id_of = {saved.row.label: saved.row.id for saved in day.rows}

    def names(label: Label) -> set[str]:
        return {label.name, id_of[label.name]} if label.piece else {label.name}

    if unknown := set(ids).difference(*map(names, labels)):
        raise InputError(
            f"--id: no planned row or bag is called {in_quotes(sorted(unknown))}. Check the id in "
            "stops.csv. A row that is left out has no label."
        )
    return [
        label
        for label in labels
        if only in (None, "parcels" if label.piece else "bags")
        and (not vehicles or label.vehicles & numbers)
        and (not ids or not names(label).isdisjoint(ids))
    ]


def _change_notes(printed: _Printed, every: Sequence[Label], chosen: Sequence[Label]) -> list[str]:
    if not printed.digests:
        return ["No labels have been made for this date before, so all of them are new."]
    replaced = dict.fromkeys(label.name for label in chosen if label.key in printed.digests)
    current = {label.key for label in every}
    gone = dict.fromkeys(key.partition("/")[2] for key in printed.digests if key not in current)
    notes = {"Replace the earlier labels of": replaced, "No longer in the plan:": gone}
    return [f"{text} {some(names)}." for text, names in notes.items() if names]


def _read(path: Path) -> _Printed:
    if not path.is_file():
        return _Printed()
    try:
        printed = adapter_for(_Printed).validate_json(read_bytes(path, limits.RECORD_BYTES))
    except ValidationError:
        raise InputError(
            f"{path}, the list of the labels that were made, is damaged. Delete it; all labels "
            "then count as new."
        ) from None
    require_version(printed.version, FORMAT_VERSION, str(path))
    return printed

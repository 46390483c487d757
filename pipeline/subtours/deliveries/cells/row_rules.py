"""The cells that give a row a rule of its own, such as a priority."""

import re
from decimal import Decimal

from subtours.deliveries.cells.amounts import parse_amount
from subtours.deliveries.cells.text import NO, YES, bare
from subtours.deliveries.grid import Cell
from subtours.deliveries.headings.guesses import is_word_for, meanings_in
from subtours.messages import quoted
from subtours.spelling import plain_letters


def _keys(words: str) -> list[str]:
    return list(map(plain_letters, words.split()))


_PRIORITIES = {
    **dict.fromkeys(_keys("low l niedrig gering basse bassa baja baixa laag låg matala"), -1),
    **dict.fromkeys(_keys("normal medium m regular standard mittel moyenne normale media"), 0),
    **dict.fromkeys(_keys("high h important hoch wichtig haute alta hoog hög korkea"), 1),
    **dict.fromkeys(_keys("critical c urgent highest kritisch dringend critique urgente"), 2),
    **dict.fromkeys(NO, 0),
    **dict.fromkeys(YES, 1),
}
_PICKUPS = _keys(
    "pickup p pu collection collect return abholung abholen retoure enlèvement collecte ramassage "
    "retour ritiro reso recogida recolha coleta ophalen afhalen hämtning henting afhentning nouto "
    "odbiór pick loading load beladung laden ophaal ophaling afhaling chargement carico "
    "retirada upphämtning origin beladen ramasse retiro recolección załadunek vyzvednutí nakládka "
    "felvétel забор погрузка from von source"
)
_DELIVERIES = _keys(
    "delivery d deliver dropoff drop task t service lieferung zustellung auslieferung livraison "
    "consegna entrega levering bezorging bezorgen leverans toimitus dostawa "
    "del unloading unload entladung liefern zustellen lossen aflevering afleveren déchargement "
    "scarico do destination entladen abgabe dépose descarga rozładunek doręczenie doručení "
    "vykládka kiszállítás доставка выгрузка to nach target"
)
_CURRENCY = re.compile(r"^(?:[A-Z]{3}|[A-Z]{0,2}[$€£¥]|kr\.?) ?| ?[$€£¥]$")


def parse_name(cell: Cell) -> str:
    return bare(cell.text)


def parse_vehicle(cell: Cell) -> str:
    return "" if is_word_for("unassigned", cell.text) else bare(cell.text)


def parse_skills(cell: Cell, heading: str = "") -> frozenset[str]:
    """The cell "no" has no skill. Under a heading such as "Cooled", "yes" means that skill."""
    key = plain_letters(cell.text)
    if key in NO or is_word_for("unassigned", cell.text) or re.fullmatch("0[.,]0+", cell.text):
        return frozenset()
    is_named_by_heading = key in YES and heading and "skills" not in meanings_in(heading)
    return split_skills(heading.rstrip("?") if is_named_by_heading else cell.text)


def split_skills(text: str) -> frozenset[str]:
    """From `cooled, tail lift`."""
    skills = (bare(part).casefold() for part in re.split(r"[,;|/+&\n]", text))
    return frozenset(filter(None, skills))


def parse_priority(cell: Cell) -> float:
    text = bare(cell.text)
    if re.fullmatch(r"[-+]?[0-9]{1,9}(?:[.,][0-9]{1,9})?", text):
        return float(text.replace(",", "."))
    if plain_letters(text) in _PRIORITIES:
        return _PRIORITIES[plain_letters(text)]
    raise ValueError(f"{quoted(cell.text)} is not a priority; write a number, or low or high")


def parse_price(cell: Cell, decimal_mark: str | None) -> Decimal:
    """From `4.90`, `€4.90` or `4,90 EUR`."""
    try:
        figure = cell._replace(text=_CURRENCY.sub("", bare(cell.text)))
        return parse_amount(figure, decimal_mark)[0]
    except ValueError as error:
        if "decimal_mark" in str(error):
            raise
        raise ValueError(f"{quoted(cell.text)} is not a price; write, for example, 4.90") from None


def parse_is_pickup(cell: Cell, heading: str) -> bool:
    """Yes and no are accepted only under a heading such as "Pickup?", which they can answer."""
    key = plain_letters(cell.text)
    asked = meanings_in(plain_letters(heading)) | meanings_in(heading)
    is_question = bool(asked & {"pickup", "sender"}) and "delivery" not in asked
    if key in _PICKUPS or (is_question and key in YES):
        return True
    if key in _DELIVERIES or (is_question and key in NO):
        return False
    raise ValueError(f'{quoted(cell.text)} is neither "pickup" nor "delivery"')

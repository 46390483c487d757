"""Types the addresses of Trofa's register as customers do.

The register has `R NSA SRA FATIMA` and `MURO TRF`. The habits below are written apart from the
geocoder's language rules on purpose.
"""

import csv
import gzip
import random
import unicodedata
from collections.abc import Callable
from pathlib import Path

from benchmarks.addresses.roughening import ROUGHENINGS, House, Typed
from subtours.geometry import Point

TYPES = {
    "R": ("Rua", "Rua", "R."), "TV": ("Travessa", "Trav."), "AV": ("Avenida", "Av."),
    "LG": ("Largo",), "PC": ("Praça",), "PCT": ("Praceta",), "ESTR": ("Estrada",),
    "CC": ("Calçada",), "URB": ("Urbanização", "Urb."), "BR": ("Bairro",), "SIT": ("Sítio",),
    "EN": ("Estrada Nacional", "EN"),
}  # fmt: skip
TITLES = {
    "S": ("São", "S."), "DR": ("Doutor", "Dr."), "D": ("Dom", "D."), "PROF": ("Professor", "Prof."),
    "ENG": ("Engenheiro", "Eng."), "NSA": ("Nossa",), "SRA": ("Senhora",), "STA": ("Santa",),
    "STO": ("Santo",), "ALM": ("Almirante",), "GEN": ("General",), "CAP": ("Capitão",),
    "QTA": ("Quinta",), "PADRE": ("Padre", "Pe."),
}  # fmt: skip
PARTICLES = ("de", "da", "do", "das", "dos")
NUMBERS = ("{}, {}", "{} {}", "{}, nº {}", "{} n.º {}", "{} Nº{}")
FLATS = (", 2º Esq.", " 1º Dto", ", R/C", " - 3º andar", ", loja 2", " (portão verde)")


def draw_from_register(path: Path, most: int, chance: random.Random) -> list[House]:
    """Of the lines whose house number begins with a figure: the others name no one house."""
    with gzip.open(path, "rt", encoding="utf-8") as file:
        houses = [
            House(
                *(line["street"], line["house"], line["postcode"], line["city"]),
                Point(float(line["lat"]), float(line["lon"])),
            )
            for line in csv.DictReader(file)
            if line["house"][:1].isdigit()
        ]
    return chance.sample(houses, most)


def _spelt_out(house: House, chance: random.Random) -> House:
    """The register leaves out particles, so one is put back at a guess."""
    kind, *words = house.street.split()
    names = [
        word.lower()
        if word.lower() in PARTICLES
        else chance.choice(TITLES.get(word, [word.title()]))
        for word in words
    ]
    if names and not set(names) & set(PARTICLES) and chance.random() < 0.5:
        names.insert(chance.choice((0, len(names) - 1)), chance.choice(PARTICLES))
    city = house.city.removesuffix(" TRF").title().replace(" Coronado", " do Coronado")
    street = " ".join([chance.choice(TYPES.get(kind, [kind.title()])), *names])
    return house._replace(street=street, city=city)


def _plain(house: House, chance: random.Random) -> Typed:
    house = _spelt_out(house, chance)
    return Typed(chance.choice(NUMBERS).format(house.street, house.number), *house[2:4])


def _hasty(house: House, chance: random.Random) -> Typed:
    cells = (unicodedata.normalize("NFKD", cell.lower()) for cell in _plain(house, chance))
    return Typed(*(cell.encode("ascii", "ignore").decode() for cell in cells))


def _with_flat(house: House, chance: random.Random) -> Typed:
    typed = _plain(house, chance)
    return typed._replace(address=typed.address + chance.choice(FLATS))


def _in_one_cell(house: House, chance: random.Random) -> Typed:
    address, postcode, city = _plain(house, chance)
    return Typed(f"{address}, {postcode} {city}{chance.choice(('', ', Portugal'))}")


HABITS: dict[str, Callable[[House, random.Random], Typed]] = {
    "spelt out": _plain,
    "lower case, no accents": _hasty,
    "floor or flat": _with_flat,
    "all in one cell": _in_one_cell,
    "Trofa for the parish": lambda house, chance: _plain(house, chance)._replace(city="Trofa"),
    "four digits of the postcode": lambda house, chance: _plain(house, chance)._replace(
        postcode=house.postcode[:4]
    ),
    "no postcode": lambda house, chance: _plain(house, chance)._replace(postcode=""),
    "a typo": lambda house, chance: ROUGHENINGS["a typo"](_spelt_out(house, chance), chance),
}
_SINGLE_HABITS = list(HABITS.values())
HABITS["all habits mixed"] = lambda house, chance: chance.choice(_SINGLE_HABITS)(house, chance)

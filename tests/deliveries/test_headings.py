"""A heading's role follows from its parts, and the vehicles drive to the right side."""

import random

import pytest

from subtours.deliveries.headings.guesses import Side, guesses_for, vocabulary
from subtours.deliveries.sheet_use import SheetUse
from subtours.errors import InputError
from tests.deliveries.sheets import read

DOOR, OTHER = "47.14151,9.52154", "47.20001,9.50001"


def sure(heading):
    return {
        (str(each.role), each.side, each.line) for each in guesses_for(heading) if not each.unsure
    }


@pytest.mark.parametrize(
    ("heading", "role", "side", "line"),
    [
        ("Address 1&2 (Shipping)", "address", Side.DELIVERY, 1),
        ("ship-address-3", "address_line_2", Side.DELIVERY, 2),
        ("Address (Billing)", "address", Side.OTHER, 1),
        ("Address (pickup point)", "address", Side.PICKUP, 1),
        ("Delivery address (if not as for billing)", "address", Side.DELIVERY, 1),
        ("Dirección líneas 1 y 2 (envío)", "address", Side.DELIVERY, 1),
        ("Adresse (Abholort)", "address", Side.SENDER, 1),
        ("Lieferort", "city", Side.DELIVERY, 1),
        ("ShipperCity", "city", Side.SENDER, 1),
        ("Ship from address", "address", Side.SENDER, 1),
        ("Bill to city", "city", Side.OTHER, 1),
        ("Hausnummernzusatz", "house_number_suffix", Side.UNSAID, 1),
        ("Huisnummer toevoeging", "house_number_suffix", Side.UNSAID, 1),
        ("Plaatsnaam", "city", Side.UNSAID, 1),
        ("geo_point_2d", "coordinates", Side.UNSAID, 1),
        ("* Code postal de livraison", "postcode", Side.DELIVERY, 1),
        ("Indirizzo mittente", "address", Side.SENDER, 1),
        ("Toimitusosoite", "address", Side.DELIVERY, 1),
        ("House #", "house_number", Side.UNSAID, 1),
        ("# of packages", "parcels", Side.UNSAID, 1),
        ("dropOffLng", "lon", Side.DELIVERY, 1),
    ],
)
def test_the_parts_of_a_heading(heading, role, side, line):
    assert sure(heading) == {(role, side, line)}


@pytest.mark.parametrize(
    "heading",
    [
        "Email address",
        "IP address",
        "Ortsteil",
        "Order Total",
        "Shipping",
        "Notes",
        "Latex",
        "lat2",
    ],
)
def test_headings_without_a_role(heading):
    assert guesses_for(heading) == ()


def test_any_side_goes_with_any_part_of_an_address_in_any_spelling():
    words, chance = vocabulary()["words"], random.Random(4)
    sides = {"delivery": Side.DELIVERY, "billing": Side.OTHER, "sender": Side.SENDER}
    for _ in range(1_000):
        whose = chance.choice(list(sides))
        role = chance.choice(["address", "postcode", "city", "lat", "lon"])
        parts = chance.sample([chance.choice(words[whose]), chance.choice(words[role])], k=2)
        form = chance.choice(["{} {}", "{}_{}", "{}-{}*", "{} ({})", "{}.{}"])
        heading = chance.choice([str.lower, str.upper, str.title])(form.format(*parts))
        assert sure(heading) == {(role, sides[whose], 1)}, heading


@pytest.mark.parametrize(
    ("content", "address"),
    [
        ("Straße;Hausnummer;Hausnummernzusatz\nRing;4;a", "Ring 4a"),
        ("Straße;Nr.;Zusatz\nRing;4a;a", "Ring 4a"),
        ("Straat;Huisnummer;Huisletter;Toevoeging\nRing;4;B;2", "Ring 4B-2"),
        ("Straat;Huisnummer;toevoeging\nRing;12;2", "Ring 12-2"),
        ("Adres;Toevoeging\nRing 4;hs", "Ring 4 hs"),
        ("Numéro;Rue;Indice de répétition\n4;Rue Basse;bis", "4 bis Rue Basse"),
        ("address 3,address 1,address 2\nRing 5,Acme,Sales", "Acme, Sales, Ring 5"),
        ("Address 1&2,Address 2\nRing 5 Flat 2,Flat 2", "Ring 5 Flat 2"),
    ],
)
def test_the_parts_of_an_address_are_joined_in_order(tmp_path, content, address):
    assert read(tmp_path, content).rows[0].address == address


@pytest.mark.parametrize(
    ("fetched", "brought"),
    [
        ("pickup_lat,pickup_lng", "drop_lat,drop_lng"),
        ("from_lat,from_lon", "to_lat,to_lon"),
        ("Origin Latitude,Origin Longitude", "Destination Latitude,Destination Longitude"),
        ("Absender Breitengrad,Absender Längengrad", "Empfänger Breitengrad,Empfänger Längengrad"),
        ("lat_origen,lon_origen", "lat_destino,lon_destino"),
        ("pickup_lat,pickup_lon", "lat,lon"),
    ],
)
def test_of_two_points_the_days_mode_chooses(tmp_path, fetched, brought):
    for content in (f"{fetched},{brought}\n{OTHER},{DOOR}", f"{brought},{fetched}\n{DOOR},{OTHER}"):
        (row,) = read(tmp_path, content).rows
        assert (row.point, row.fault) == ((47.14151, 9.52154), "")
        (row,) = read(tmp_path, content, use=SheetUse(collects=True)).rows
        assert (row.point, row.fault) == ((47.20001, 9.50001), "")


@pytest.mark.parametrize(
    "content",
    [
        f"pickup_lat,pickup_lon,address,city\n{OTHER},Ring 5,Ulm",
        f"Pickup address,City,Lat,Lon,Delivery address,City\nA 1,Bonn,{OTHER},Ring 5,Ulm",
        "Address 1,Address 2,City,Ship Address,Ship City\nA 1,Flat 2,Bonn,Ring 5,Ulm",
        "Address (Billing),Address,City\nA 1,Ring 5,Ulm",
        "Adresse d'enlèvement;Adresse de livraison;Ville\nA 1;Ring 5;Ulm",
        "Pickup address,Pickup window,Destination,City\nA 1,8:00-9:00,Ring 5,Ulm",
    ],
)
def test_nothing_of_the_other_side_is_mixed_in(tmp_path, content):
    (row,) = read(tmp_path, content).rows
    assert (row.address, row.city, row.point, row.windows) == ("Ring 5", "Ulm", None, ())


def test_a_row_with_only_the_other_side_says_so(tmp_path):
    content = "Billing Address,Shipping Address\n1 Bank St,\n1 Bank St,Ring 5\n"
    lacking, whole = read(tmp_path, content).rows
    assert '"1 Bank St" in column "Billing Address"' in lacking.fault
    assert (lacking.address, whole.fault) == ("", "")


@pytest.mark.parametrize(
    "content",
    [
        "id,Address (Billing)\nA,Ring 5",
        f"sender_lat,sender_lon\n{OTHER}",
        f"pickup_lat,pickup_lon,shop_lat,shop_lon\n{OTHER},{DOOR}",
    ],
)
def test_a_sheet_with_only_the_other_side_is_refused_with_a_question(tmp_path, content):
    with pytest.raises(InputError, match="Which columns should the vehicles drive to"):
        read(tmp_path, content)


def test_pickups_alone_are_doubted_until_the_config_names_them(tmp_path):
    content = "id,Pickup address\nA,Ring 5\n"
    (row,) = read(tmp_path, content).rows
    assert (row.address, "only pick-up addresses" in row.doubt) == ("Ring 5", True)
    assert read(tmp_path, content, address="Pickup address").rows[0].doubt == ""


@pytest.mark.parametrize("rival", ["lat2,lon2", "Sender address,Note"])
def test_unclear_sides_are_asked_about(tmp_path, rival):
    content = f"lat,lon,{rival}\n{DOOR},{OTHER}\n"
    assert "Is that right?" in read(tmp_path, content).notes[1]
    assert "Is that right?" not in str(read(tmp_path, content, lat="lat", lon="lon").notes)


def test_addresses_that_differ_only_in_an_unknown_remark_are_asked_about(tmp_path):
    notes = read(tmp_path, "Address (A),Address (B)\nRing 5,Ring 6\n").notes
    assert 'also has "Address (B)". Is that right?' in notes[1]

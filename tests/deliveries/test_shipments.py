"""A row with a pick-up place is a shipment, in whatever words its sheet says so."""

import json
import random
from dataclasses import replace

import pytest

from subtours.config.places import PlaceConfig
from subtours.deliveries.amended import row_keys
from subtours.errors import InputError
from subtours.report.view.columns import DriverColumns
from tests.deliveries.sheets import TUESDAY, fates, read, xlsx

HOUR = 3_600
# For each language: the words for the two ends, how they join a part, and the parts.
SPELLINGS = [
    (("pickup", ""), "{end}_{part}", "address postcode city window"),
    (("Collection", "Drop-off"), "{end} {part}", "address postcode town slot"),
    (("origin", "destination"), "{part}.{end}", "street zip city timeslot"),
    (("from", "to"), "{end}_{part}", "address zip city window"),
    (("Abhol", "Liefer"), "{end}{part}", "adresse plz ort zeitfenster"),
    (("d'enlèvement", "de livraison"), "{part} {end}", "Adresse CP Ville Créneau"),
    (("de recogida", "de entrega"), "{part} {end}", "Dirección CP Ciudad Horario"),
    (("ritiro", "consegna"), "{part} ({end})", "Indirizzo CAP Città Orario"),
    (("Ophaal", "Aflever"), "{end}{part}", "adres postcode plaats tijdvak"),
    (("Nouto", "Toimitus"), "{end}-{part}", "osoite postinumero kaupunki aika"),
]


def doors(row):
    return [(end.address, end.postcode, end.city, end.windows) for end in row.ends]


def addresses(sheet):
    return [" > ".join(end.address for end in row.ends) for row in sheet.rows]


@pytest.mark.parametrize("seed", range(40))
def test_a_day_reads_the_same_in_any_language_and_order_of_columns(tmp_path, seed):
    chance = random.Random(seed)
    ends, form, parts = SPELLINGS[seed % len(SPELLINGS)]
    headings = [
        form.format(end=end, part=part).strip("_") for end in ends for part in parts.split()
    ]
    table, wanted = [["id", *headings]], []
    for number, kind in enumerate(["both", *chance.choices(["both", "to", "from"], k=5)]):
        cells, own = [f"R{number}"], []
        for end, street in (("from", "Mill Lane"), ("to", "High Street")):
            hour = chance.randrange(9, 16)
            door = f"{street} {number + 1}", str(chance.randrange(10_000, 99_999)), f"{end}ville"
            is_given = kind in ("both", end)
            cells += [*door, f"{hour}:00-{hour + 1}:00"] if is_given else [""] * 4
            own += [(*door, ((hour * HOUR, (hour + 1) * HOUR),))] * is_given
        table.append(cells)
        wanted.append((own, kind == "from", "", ""))
    order = chance.sample(range(9), k=9)
    table = [[cells[at] for at in order] for cells in table]
    content = xlsx({"Day": table}) if seed % 8 == 0 else "\n".join(map(";".join, table)) + "\n"
    sheet = read(tmp_path, content, **({"use": TUESDAY} if seed % 3 else {}))
    assert [(doors(row), row.is_pickup, row.fault, row.doubt) for row in sheet.rows] == wanted
    assert sheet.questions == ()


@pytest.mark.parametrize(
    "headings",
    [
        "From;To",
        "Von;Nach",
        "De;À",
        "Da;A",
        "Source;Target",
        "Pickup;Dropoff",
        "Origin;Destination",
        "Abholort;Lieferort",
        "Ladestelle;Entladestelle",
        "Lieu d'enlèvement;Lieu de livraison",
        "Abholung bei;Lieferung an",
        "Luogo di carico;Luogo di scarico",
        "Dirección de retiro;Dirección de entrega",
        "Откуда;Куда",
        "Job_Pickup_Address;Job_Address",
        "Pickup point;Drop-off point",
        "Pickup location;Address",
        "Pickup\nAddress;Delivery\nAddress",
    ],
)
def test_a_heading_may_name_only_the_end(tmp_path, headings):
    cells = ";".join(f'"{heading}"' for heading in headings.split(";"))
    sheet = read(tmp_path, f"id;{cells}\nA;Mill Lane 3;High Street 4\n")
    assert (addresses(sheet), fates(sheet)) == (["Mill Lane 3 > High Street 4"], "ok")
    assert "set columns.pickup_address to false" in sheet.notes[1]
    plain = read(tmp_path, f"id;{cells}\nA;Mill Lane 3;High Street 4\n", pickup_address=False)
    assert (addresses(plain), fates(plain)) == (["High Street 4"], "ok")


@pytest.mark.parametrize(
    ("last", "city"),
    [("48", "Milano"), ("12/A", "Milano"), ("3 bis", "Milano"), ("Monza", ""), ("20900 Monza", "")],
)
def test_a_house_number_after_a_comma_is_not_the_pick_ups_own_town(tmp_path, last, city):
    lines = "".join(f"{name};Via Torino, {last};Via Po, 2;Milano\n" for name in "ABC")
    sheet = read(tmp_path, f"id;pickup address;address;city\n{lines}")
    assert {row.pickup.city for row in sheet.rows} == {city}


def test_rows_of_the_types_from_and_to_are_a_shipment(tmp_path):
    sheet = read(tmp_path, "id;type;address\nA;from;Mill Lane 3\nA;to;High Street 4\n")
    assert addresses(sheet) == ["Mill Lane 3 > High Street 4"]


@pytest.mark.parametrize(
    "headings",
    [
        "Pickup street,No,City,Window,Name,Delivery street,No,City,Window,Name",
        "Pickup street,No,City,Window,Name,Ship street,Ship house,Ship city,Delivery slot,Name",
        "Pickup,,,,,Delivery,,,,\nStreet,No,City,Window,Name,Street,No,City,Window,Name",
    ],
)
def test_plain_headings_belong_to_the_end_that_they_stand_with(tmp_path, headings):
    content = f"{headings}\nMill Lane,3,Ulm,9:00-10:00,Sam,High Street,4,Bonn,11:00-12:00,Kim\n"
    sheet = read(tmp_path, content)
    assert doors(sheet.rows[0]) == [
        ("Mill Lane 3", "", "Ulm", ((9 * HOUR, 10 * HOUR),)),
        ("High Street 4", "", "Bonn", ((11 * HOUR, 12 * HOUR),)),
    ]
    columns = DriverColumns.of(sheet.extra_columns, sheet.rows)
    assert list(map(columns.recipient, sheet.rows[0].ends)) == ["Sam", "Kim"]


@pytest.mark.parametrize(
    ("heading", "pickup", "city"),
    [
        ("city", "Mill Lane 3", "Ulm"),
        ("city", "Mill Lane 3, back door", "Ulm"),
        ("city", "Mill Lane 3, 53111 Bonn", ""),
        ("Delivery city", "Mill Lane 3", ""),
    ],
)
def test_one_city_serves_both_ends_but_a_postcode_does_not(tmp_path, heading, pickup, city):
    content = f"pickup address;address;postcode;{heading}\n{pickup};Ring 5;89073;Ulm\n"
    (row,) = read(tmp_path, content).rows
    assert (row.pickup.city, row.pickup.postcode, row.city) == (city, "", "Ulm")


@pytest.mark.parametrize(
    ("headings", "cells", "pickup", "delivery"),
    [
        ("Abholung von;Abholung bis;Lieferung bis", "9:00;10:00;12:00", (9, 10), (None, 12)),
        ("Pickup time;Dropoff by", "9:00;12:00", (9, None), (None, 12)),
        ("Collect by;Deliver after", "10:00;11:00", (None, 10), (11, None)),
        ("pickup_tw_start;pickup_tw_end;tw_start;tw_end", "9;10;11;12", (9, 10), (11, 12)),
        ("Ready for pickup;Deadline", "9:00;12:00", (9, None), (None, 12)),
    ],
)
def test_each_end_has_its_own_times(tmp_path, headings, cells, pickup, delivery):
    sheet = read(tmp_path, f"pickup address;address;{headings}\nRing 1;Ring 2;{cells}\n")
    wanted = [(tuple(hour and hour * HOUR for hour in own),) for own in (pickup, delivery)]
    assert ([end.windows for end in sheet.rows[0].ends], fates(sheet)) == (wanted, "ok")


def test_a_ready_time_does_not_open_the_delivery_window(tmp_path):
    (row,) = read(tmp_path, "Origin,Destination,Ready,Due\nRing 1,Ring 2,9:00,12:00\n").rows
    assert (row.ready, row.windows) == (9 * HOUR, ((None, 12 * HOUR),))


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        ("max_ride", "45", 2_700),
        ("max_ride", "1800", 1_800),
        ("Max transit time", "2", 7_200),
        ("Max time on board (min)", "5", 300),
        ("Max. Fahrzeit", "1:30", 5_400),
    ],
)
def test_the_limit_on_the_ride(tmp_path, heading, cell, seconds):
    lines = f"Ring 1;Ring 2;4;7;{cell}\n;Ring 3;;;{cell}\n"
    sheet = read(tmp_path, f"pickup_address;address;Pickup duration;Duration;{heading}\n{lines}")
    assert [end.delivery_time for end in sheet.rows[0].ends] == [240, 420]
    assert [row.max_ride for row in sheet.rows] == [seconds, None]
    assert "only to shipments, so it is ignored in row 3" in sheet.notes[-1]


@pytest.mark.parametrize(
    ("line", "stops", "fate", "reason"),
    [
        ("Ring 1;soon;Ring 2;;", "Ring 1 > Ring 2", "left_out", "At the pick-up: In column"),
        ("#N/A;;Ring 2;;", " > Ring 2", "left_out", "At the pick-up: In column"),
        (";9:00-10:00;Ring 2;;", "Ring 2", "review", "but no pick-up address"),
        ("Ring 1;;;;Kim", "Ring 1", "review", "but no delivery address"),
        ("Ring 1;9:00-10:00;;11:00-12:00;", "Ring 1", "review", "window does not apply"),
        ("Ring 2;;ring 2;;", "ring 2", "review", "the same address"),
        ("n/a;;Ring 2;;", "Ring 2", "ok", ""),
        ("Ring 1;;Depot;;", "Ring 1", "ok", ""),
        ("Warehouse;;Ring 2;;", "depot > Ring 2", "ok", ""),
    ],
)
def test_rows_that_are_no_whole_shipment(tmp_path, line, stops, fate, reason):
    use = replace(TUESDAY, depots=(PlaceConfig(lat=47, lon=9),))
    headings = "pickup_address;pickup_window;address;window;Recipient name"
    sheet = read(tmp_path, f"{headings}\n{line}\n", use=use)
    assert (addresses(sheet), fates(sheet)) == ([stops], fate)
    assert reason in sheet.rows[0].fault + sheet.rows[0].doubt


def test_parcels_wait_at_the_depot_if_their_ends_are_on_different_days(tmp_path):
    days = [(12, 12), (12, 13), (11, 12), (13, 13)]
    lines = "".join(f"Ring 1,2027-01-{one},Ring 2,2027-01-{other}\n" for one, other in days)
    sheet = read(
        tmp_path, f"Pickup address,Pickup date,Address,Delivery date\n{lines}", use=TUESDAY
    )
    assert addresses(sheet)[:3] == ["Ring 1 > Ring 2", "Ring 1", "Ring 2"]
    assert (fates(sheet), sheet.rows[1].is_pickup) == ("ok review review left_out", True)
    lines = "Ring 1,2027-01-12,Ring 2\nRing 1,2027-01-13,Ring 2\n"
    assert fates(read(tmp_path, f"From,Pickup date,To\n{lines}", use=TUESDAY)) == "ok left_out"


def test_the_lines_of_an_order_are_one_shipment_for_each_pick_up(tmp_path):
    lines = "A,Tea,Ring 1,Ring 2\nA,Mug,,\nA,Cake,Ring 3,Ring 2\n"
    sheet = read(tmp_path, f"id,product,pickup address,address\n{lines}")
    assert addresses(sheet) == ["Ring 1 > Ring 2", "Ring 3 > Ring 2"]
    assert [len(row.pickup.products) for row in sheet.rows] == [2, 1]


def test_each_end_sees_only_its_own_contact(tmp_path):
    content = (
        "Abholadresse;Lieferadresse;Absender;Abholtelefon;Abholhinweis;Name;Telefon;E-Mail;Notiz\n"
        "Ring 1;Ring 2;Bäckerei;0241 111111;Hoftor;Kim;0241 222222;kim@example.org;Glas\n"
    )
    sheet = read(tmp_path, content)
    columns = DriverColumns.of(sheet.extra_columns, sheet.rows)
    assert [[field.text for field in columns.fields(end)] for end in sheet.rows[0].ends] == [
        ["Bäckerei", "0241 111111", "Hoftor", "Glas"],
        ["Kim", "0241 222222", "Glas", "kim@example.org"],
    ]
    assert list(map(columns.email, sheet.rows[0].ends)) == ["", "kim@example.org"]


@pytest.mark.parametrize(
    ("headings", "more", "fate"),
    [
        ("Sender address", "", "ok"),
        ("Ship from address", "", "ok"),
        ("Billing address", "", "ok"),
        ("Click and collect store", "", "ok"),
        ("Point relais", "", "ok"),
        ("Pickup point address;Product;Billing city", ";Tea;Ulm", "ok"),
        ("Pickup location;Product;Billing city", ";Tea;Ulm", "review"),
        ("Pickup point;Product", ";Tea", "review"),
        ("Adresse de retrait", "", "review"),
        ("Restaurant;Item", ";Soup", "review"),
        ("Sender address;Pickup time", ";9:00", "review"),
    ],
)
def test_places_that_are_not_taken_for_a_pick_up(tmp_path, headings, more, fate):
    lines = "".join(f"Ring {at};{at} Mill Lane{more}\n" for at in (1, 2))
    sheet = read(tmp_path, f"Shipping address;{headings}\n{lines}")
    assert (addresses(sheet), fates(sheet)) == (["Ring 1", "Ring 2"], f"{fate} {fate}")


@pytest.mark.parametrize("heading", ["Supplier address", "Warehouse address", "Sender address"])
@pytest.mark.parametrize(("numbers", "asked"), [((1, 2), 1), ((1, 1), 0)])
def test_senders_and_suppliers_are_asked_about_if_they_differ(tmp_path, heading, numbers, asked):
    lines = "".join(f"Ring 9;{at} Mill Lane\n" for at in numbers)
    sheet = read(tmp_path, f"Address;{heading}\n{lines}")
    assert (fates(sheet), len(sheet.questions)) == ("ok ok", asked)


def test_one_origin_on_shipping_labels_is_asked_about(tmp_path):
    lines = "".join(f"Shop,3 Mill Lane,11111,Ring {at}\n" for at in range(1, 4))
    sheet = read(tmp_path, f"from_name,from_street,from_zip,to_street\n{lines}")
    assert (fates(sheet), sheet.rows[0].pickup) == ("review review review", None)


def test_naming_the_senders_address_brings_its_other_parts_along(tmp_path):
    content = "Sender address,Sender city,Sender name,Address,City\nRing 1,Ulm,Sam,Ring 2,Bonn\n"
    sheet = read(tmp_path, content, pickup_address="Sender address")
    assert [end.city for end in sheet.rows[0].ends] == ["Ulm", "Bonn"]
    columns = DriverColumns.of(sheet.extra_columns, sheet.rows)
    assert list(map(columns.recipient, sheet.rows[0].ends)) == ["Sam", ""]


def test_plain_coordinates_beside_a_pick_up_address_are_doubted(tmp_path):
    content = "Pickup address,lat,lon\nRing 1,47.1,9.5\n"
    assert fates(read(tmp_path, content)) == "review"
    assert fates(read(tmp_path, content, lat="lat", lon="lon")) == "ok"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pickup_window": "A"}, "no column has the pick-up address"),
        ({"pickup_lat": "A"}, "pickup_lon go together"),
        ({"pickup_address": "C"}, 'has no column "C"'),
        ({"pickup_address": "A", "use": replace(TUESDAY, collects=True)}, "Remove day.mode"),
    ],
)
def test_keys_that_make_no_shipment_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "address,A,B\nRing 1,x,y\n", **keys)


def test_a_feature_may_have_its_pick_up_as_an_object(tmp_path):
    pickup = {"lat": 47.2, "lon": 9.6, "window": "9:00-10:00"}
    features = [
        {"type": "Feature", "geometry": geometry, "properties": {"pickup": own}}
        for geometry, own in (
            ({"type": "Point", "coordinates": [9.5, 47.1]}, pickup),
            ({"type": "Point", "coordinates": [9.5, 47.1]}, None),
            (None, pickup),
        )
    ]
    rows = read(tmp_path, json.dumps({"type": "FeatureCollection", "features": features})).rows
    there, here = (47.2, 9.6), (47.1, 9.5)
    assert [[end.point for end in row.ends] for row in rows] == [[there, here], [here], [there]]
    assert (rows[0].pickup.windows, rows[2].is_pickup) == (((9 * HOUR, 10 * HOUR),), True)


def test_shipments_without_ids_keep_their_amendment_keys(tmp_path):
    lines = ["Ring 1,Ring 9\n", "Ring 2,Ring 9\n", "Ring 3,Ring 9\n"]
    before, after = (read(tmp_path, "From,To\n" + "".join(own)).rows for own in (lines, lines[1:]))
    assert row_keys(before)["3"] == row_keys(after)["2"]

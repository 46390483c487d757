import pytest
from pydantic import ValidationError

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.roles import ColumnRole
from subtours.errors import InputError
from tests.deliveries.sheets import read


@pytest.mark.parametrize(
    ("content", "address"),
    [
        ("Bestell-Nr.;Straße;Hausnummer;PLZ;Ort\nA;Ring;5a;01234;Ulm", "Ring 5a"),
        ("Auftrag;STRASSE;Nr.;Postleitzahl;Stadt\nA;Ring;5;01234;Ulm", "Ring 5"),
        ("No.,Address,ZIP,Town\nA,5 High St,01234,Ulm", "5 High St"),
        ("order_id,house_number,street,postal_code,city\nA,5,High St,01234,Ulm", "5 High St"),
        ("id,street,house number,zip,city\nA,Ring 5,5,01234,Ulm", "Ring 5"),
        (
            "Ref,Address 1,Address 2,Postcode,Town/City\nA,Flat 2,5 High St,01234,Ulm",
            "Flat 2, 5 High St",
        ),
        ("Tilaus;Katuosoite;Postinumero;Postitoimipaikka\nA;Annankatu 4;01234;Ulm", "Annankatu 4"),
        (
            "Id,Billing Address1,Address,Shipping Address1,Shipping Zip,Shipping City,Email\n"
            "A,1 Bank St,2 Old St,5 High St,01234,Ulm,a@example.org",
            "5 High St",
        ),
    ],
)
def test_usual_headings(tmp_path, content, address):
    (row,) = read(tmp_path, content).rows
    assert (row.id, row.address, row.postcode, row.city) == ("A", address, "01234", "Ulm")


@pytest.mark.parametrize(
    "content",
    [
        "Latitude,lng\n47.1415,9.5215",
        "Lon (WGS84),Lat (WGS84)\n9.5215,47.1415",
        "Breitengrad;Längengrad\n47,1415;9,5215",
        "x,y\n9.5215,47.1415",
        'id,"lat, lon"\nA,"47.1415, 9.5215"',
        "id;lat, lon\nA;47.1415, 9.5215",
        "id;lon/lat\nA;9.5215 47.1415",
        "id;Location\nA;(47.1415,9.5215)",
        "id;address\nA;47.1415, 9.5215",
    ],
)
def test_usual_columns_of_coordinates(tmp_path, content):
    assert read(tmp_path, content).rows[0].point == (47.1415, 9.5215)


def test_words_that_mean_something_else_here_are_passed_on(tmp_path):
    sheet = read(
        tmp_path,
        "Adresse;Länge;Breite;from;time;quantity;Delivery time\n"
        "Ring 5;40;30,5;Ulm;9:00;500;14:00\n",
    )
    (row,) = sheet.rows
    assert (row.point, row.windows, row.delivery_time, row.parcels) == (None, (), None, 1)
    assert row.extras == ("40", "30,5", "Ulm", "9:00", "500", "14:00")


def test_the_run_says_what_it_took_each_column_for(tmp_path):
    notes = read(tmp_path, "Order,Street,ZIP,Phone\nA,5 High St,1,2\n").notes
    assert notes == (
        'The columns were read like this: "Order" as id, "Street" as address, "ZIP" as postcode. '
        'These columns are copied to the manifests: "Phone".',
    )


def test_the_config_maps_other_headings_and_switches_guesses_off(tmp_path):
    content = "Bon,Wohin,address,weight\nA,Ring 5,a@example.org,7\n"
    sheet = read(tmp_path, content, id="bon", address="Wohin", load=False)
    (row,) = sheet.rows
    assert (row.id, row.address, row.load) == ("A", "Ring 5", 0)
    assert sheet.extra_columns == ("address", "weight")


def test_a_mapped_heading_that_is_missing_names_the_key_and_the_nearest(tmp_path):
    with pytest.raises(InputError, match=r'columns\.address: .* Did you mean "Wohin"'):
        read(tmp_path, "id,Wohin\nA,Ring 5\n", address="Wohn")


def test_the_config_can_fix_the_header_row(tmp_path):
    content = "address,city\nDepot 1,Ulm\naddress\nRing 5\n"
    assert [row.address for row in read(tmp_path, content, header_row=3).rows] == ["Ring 5"]


def test_unnamed_and_repeated_columns_each_get_a_name(tmp_path):
    sheet = read(tmp_path, "address,note,note,,\nRing 5,a,b,c,\n")
    assert sheet.extra_columns == ("note", "note (C)", "Column D")
    assert sheet.rows[0].extras == ("a", "b", "c")


def test_every_role_is_a_config_key():
    assert set(ColumnRole) < set(ColumnsConfig.model_fields)


@pytest.mark.parametrize(
    "key", [{"load": True}, {"id": ""}, {"encoding": "rot13"}, {"encoding": ""}]
)
def test_senseless_settings_are_refused(key):
    with pytest.raises(ValidationError):
        ColumnsConfig(**key)

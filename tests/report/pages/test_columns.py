"""Which columns are shown at a stop. The cells are made up."""

from dataclasses import replace

import pytest

from subtours.config.output import OutputConfig
from subtours.deliveries.rows import Product
from subtours.report.view.columns import DriverColumns
from tests.report import days

PAD = {f"Field {letter}": "x" for letter in "ABCDEFGHIJK"}
TEA = (Product("Tea", "2"), Product("Mug"))
ITEMS = "2 × Tea; Mug"

# In each export, the cells that a driver needs end in "!".
EXPORTS = {
    "Shopify": "Email=a@example.org|Total=20.00|Shipping=4.90|Method=Van|Lineitem name=Tea|"
    "Billing Name=Bo Payer|Billing Company=Bank|Billing Phone=040 111 1111|Shipping Name=Ada King!|"
    "Shipping Company=Lab Ltd!|Shipping Phone=040 222 2222!|Notes=Ring twice!|Vendor=Teahouse|"
    "Payment Reference=c7712345|Tax 1 Name=VAT|Phone=+358403333333|Shipping Province Name=Uusimaa",
    "WooCommerce": "customer_id=1234567|billing_first_name=Bo|billing_phone=040 111 1111!|"
    "shipping_first_name=Ada!|shipping_last_name=King!|shipping_phone=|customer_note=Ring twice!|"
    "order_notes=Charge complete|payment_method_title=Card|customer_email=a@example.org",
    "Amazon": "buyer-name=Bo Payer|buyer-phone-number=040 111 1111|recipient-name=Ada King!|"
    "ship-phone-number=040 222 2222!|delivery-Instructions=Ring!|gift-message-text=Love|"
    "product-name=Tea|ship-service-name=Express",
    "Etsy": "User ID=bo77|Full Name=Ada King!|First Name=Ada|Last Name=King|Coupon Details=10%",
    "German": "Rechnungsname=Bo|Rechnungstelefon=0241 11111|Lieferadresse Vorname=Ada!|"
    "Lieferadresse Nachname=König!|Telefonnummer=0241 22222!|Kundenkommentar=Hinterhof!|"
    "Interne Notiz=Mahnung|Kundennummer=77012|Artikelname=Tee|Nachnahme=20,00!",
    "French": "Nom du destinataire=Ada Roi!|Nom du produit=Thé|Téléphone=01 23 45 67 89!|"
    "Téléphone facturation=01 11 11 11 11|Digicode=12A4!|Commande mobile=oui",
    "by cells": "Customer=700123|Customer address=Mill Lane|Contact=Ada!|"
    "Reach=+44 7700 900123!|Hotel=1234567",
}


def day_of(*sheet, products=()):
    doors = [
        ((0, at), [days.row(at + 1, extras=tuple(cells.values()), products=products)])
        for at, cells in enumerate(sheet, start=1)
    ]
    stops = tuple(map(days.Deliver, range(1, len(sheet) + 1)))
    return days.make_day(doors, [days.Vehicle(stops)], extra_columns=tuple(sheet[0]))


def shown(day, **settings):
    wanted = OutputConfig(**settings).driver_columns
    columns = DriverColumns.of(day.extra_columns, [placed.row for placed in day.rows], wanted)
    return [[field.text for field in columns.fields(placed.row)] for placed in day.rows]


def export(name):
    return dict(cell.split("=") for cell in EXPORTS[name].replace("!", "").split("|")) | PAD


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_shows_the_name_the_phone_the_note_and_the_items(name):
    needed = [cell.split("=")[1][:-1] for cell in EXPORTS[name].split("|") if cell.endswith("!")]
    [texts] = shown(day_of(export(name), products=TEA))
    assert sorted(texts) == sorted([*needed, ITEMS])


def test_a_row_without_the_recipients_phone_gets_the_next_best():
    phones = [("11111", "22222", "33333"), ("11111", "22222", ""), ("11111", "", ""), ("", "", "")]
    headings = ("Billing phone", "Phone", "Shipping phone")
    sheet = [dict(zip(headings, row, strict=True)) | {"Driver phone": "44444"} for row in phones]
    assert shown(day_of(*(row | PAD for row in sheet))) == [["33333"], ["22222"], ["11111"], []]


def test_a_short_sheet_shows_all_but_its_accounts():
    cells = {"Dog": "bites", "Total": "20", "Item": "Tea", "Billing name": "Bo", "Name": "Ada"}
    assert shown(day_of(cells, products=TEA)) == [["Ada", ITEMS, "bites"]]
    assert shown(day_of({"Dog": "bites"} | PAD)) == [[]]


@pytest.mark.parametrize(
    ("wanted", "texts"),
    [
        (["total", "phone", "Phone"], ["20.00", "040 222 2222", "+358403333333"]),
        ("items", [ITEMS]),
        ([], []),
        ("all", list(export("Shopify").values())),
    ],
)
def test_the_config_chooses_headings_and_kinds(wanted, texts):
    assert shown(day_of(export("Shopify"), products=TEA), driver_columns=wanted) == [texts]


def test_a_heading_that_the_sheet_lacks_is_named(write):
    folder = write(replace(day_of({"Dog": "bites"}), driver_columns=("Dgo", "name")))
    assert "driver_columns names &#34;Dgo&#34;," in (folder / "report.html").read_text("utf-8")


def test_the_pages_are_short_and_the_manifests_complete(write, visit):
    folder = write(day_of(export("Shopify"), products=TEA))
    needed = ["Ada King", "Lab Ltd", "040 222 2222", "Ring twice", ITEMS]
    page = visit(folder / "drivers" / "vehicle-01.html")
    assert page.locator(".row dd").all_inner_texts() == needed
    assert page.get_attribute(".row dd a", "href") == "tel:0402222222"
    assert "c7712345" not in page.content()
    assert export("Shopify").items() <= days.manifests(folder)["vehicle-01"][-1].items()

    page = visit(folder / "report.html")
    assert "set driver_columns under [output]" in page.inner_text(".notes")
    page.fill("#search input", "c7712345")
    assert page.locator("#details > dl dd").all_inner_texts() == ["2", *needed]
    page.click("text=Other columns")
    assert "c7712345" in page.inner_text("#details")

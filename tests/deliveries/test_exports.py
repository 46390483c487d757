"""The headings of shops' exports and of other planners' templates. The cells are made up."""

import pytest

from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from tests.deliveries.sheets import read

TEA_AND_MUG = ["2 × Tea", "1 × Mug"]
SHOPS = {
    "Shopify": (
        "Name,Email,Shipping,Total,Shipping Method,Lineitem quantity,Lineitem name,Lineitem sku,"
        "Billing Street,Billing Address1,Billing City,Billing Zip,Shipping Name,Shipping Street,"
        "Shipping Address1,Shipping Address2,Shipping City,Shipping Zip,Payment Reference,Id,"
        "Location,Device ID,Tax 1 Name,Receipt Number\n"
        '#501,a@example.org,4.90,20,Van,2,Tea,T1,1 Bank St,1 Bank St,Bonn,53111,Ada,"5 High St, '
        "Flat 2\",5 High St,Flat 2,Ulm,'01234,c77,6100000001,,,VAT,\n"
        "#501,a@example.org,,,,1,Mug,M1,,,,,,,,,,,,,,,,\n"
    ),
    "WooCommerce, a line for each item": (
        "Order Number,Order Status,Address 1&2 (Billing),City (Billing),Postcode (Billing),"
        "Address 1&2 (Shipping),City (Shipping),State Code (Shipping),Postcode (Shipping),"
        "Order Shipping Amount,SKU,Item #,Item Name,Quantity (- Refund),Item Cost\n"
        '501,Processing,1 Bank St,Bonn,53111,"5 High St, Flat 2",Ulm,BW,01234,4.9,T1,1,Tea,2,3\n'
        '501,Processing,1 Bank St,Bonn,53111,"5 High St, Flat 2",Ulm,BW,01234,4.9,M1,2,Mug,1,9\n'
    ),
    "WooCommerce, columns for each item": (
        "order_id,order_number,billing_address_1,billing_city,shipping_address_1,"
        "shipping_address_2,shipping_postcode,shipping_city,shipping_items,Product Item 1 Name,"
        "Product Item 1 id,Product Item 1 Quantity,Product Item 2 Name,Product Item 2 Quantity\n"
        "9077,501,1 Bank St,Bonn,5 High St,Flat 2,01234,Ulm,method:Van,Tea,7,2,Mug,1\n"
    ),
    "WooCommerce, a cell for each item": (
        "order_id,order_number,shipping_address_1,shipping_address_2,shipping_postcode,"
        "shipping_city,shipping_items,line_item_1,line_item_2\n"
        "9077,501,5 High St,Flat 2,01234,Ulm,items:Tea|method_id:flat_rate,"
        "name:Tea|product_id:7|sku:|quantity:2|total:6.00,name:Mug|product_id:8|quantity:1\n"
    ),
    "Amazon": (
        "order-id,order-item-id,promise-date,buyer-name,sku,product-name,quantity-purchased,"
        "quantity-shipped,quantity-to-ship,ship-service-level,ship-address-1,ship-address-2,"
        "ship-address-3,ship-city,ship-postal-code,bill-address-1,delivery-start-date\n"
        "501,71,2026-03-31,Ada,T1,Tea,3,1,2,Std,5 High St,,Flat 2,Ulm,01234,1 Bank St,\n"
        "501,72,2026-03-31,Ada,M1,Mug,1,0,1,Std,5 High St,,Flat 2,Ulm,01234,1 Bank St,\n"
    ).replace(",", "\t"),
    "Etsy, order items": (
        "Sale Date,Item Name,Buyer,Quantity,Order Shipping,Item Total,Transaction ID,Listing ID,"
        "Ship Name,Ship Address1,Ship Address2,Ship City,Ship Zipcode,Order ID,Order Type,SKU\n"
        "03/30/26,Tea,ada,2,4.9,6,41,91,Ada,5 High St,Flat 2,Ulm,01234,501,online,T1\n"
        "03/30/26,Mug,ada,1,0,9,42,92,Ada,5 High St,Flat 2,Ulm,01234,501,online,M1\n"
    ),
    "Wix": (
        "Order number,Time,Total order quantity,Item,Variant,SKU,Qty,Quantity refunded,Weight,"
        "Delivery method,Delivery time,Recipient name,Delivery city,Delivery address,"
        "Delivery zip/postal code,Billing city,Billing address,Billing zip/postal code\n"
        '501,9:14 AM,3,Tea,,T1,2,0,0.2,Van,2 hours,Ada,Ulm,"5 High St, Flat 2","""01234""",B,B,5\n'
        '501,9:14 AM,3,Mug,,M1,1,0,0.4,Van,2 hours,Ada,Ulm,"5 High St, Flat 2","""01234""",B,B,5\n'
    ),
    "a German shop": (
        "Bestellnummer;Rechnungsadresse Straße;Rechnungsadresse Ort;Lieferadresse Straße;"
        "Lieferadresse Zusatz;Lieferadresse PLZ;Lieferadresse Ort;Artikelbezeichnung;Menge\n"
        "501;1 Bank St;Bonn;5 High St;Flat 2;01234;Ulm;Tea;2\n;;;;;;;Mug;1\n"
    ),
}
TEMPLATES = {
    "Routific": "ID,Name,Address,Start,End,Duration,Load,Phone\nA,Ada,5 High St,9:00,12:00,25,7,1",
    "OptimoRoute": (
        "Order ID,Order type,Location ID,Location,Address,Duration,TW from,TW to,Load #1\n"
        "A,D,L1,Ada's,5 High St,25,09:00,12:00,7"
    ),
    "Circuit": (
        "Address Line 1*,Address Line 2,City,State,Zip,Earliest Time,Latest Time,Time at stop,"
        "Recipient Email Address,Id,Weight (kg) (optional)\n5 High St,,,,,9:00,12:00,25,a@b.org,A,7"
    ),
    "Route4Me": (
        "Alias,Address,Depot,Time Window Start,Time Window End,Service Time,Order No,Weight,Cube\n"
        "Ada,5 High St,0,9:00 AM,12:00 PM,25,A,7,0.1\nBo,6 High St,0,,,5,B,1,0.1"
    ),
    "Onfleet": (
        "Recipient_Name,Address_Line1,City/Town,Postal_Code,Task_Details,Pickup,completeAfter,"
        "completeBefore,Quantity,ServiceTime,Reference,Weight\n"
        "Ada,5 High St,,,Ring,FALSE,03/04/2026 09:00,03/04/2026 12:00,1,25,A,7\n"
        "Bo,6 High St,,,Ring,FALSE,,,1,5,B,1"
    ),
    "Track-POD": (
        "Order No.,Type,Client,Address,Shipper,Time from,Time to,Service time (min),Weight\n"
        "A,Delivery,Ada,5 High St,Bo,9:00,12:00,25,7"
    ),
    "RouteXL": (
        "id,name,housenumber,street,servicetime,ready,due,kg\n"
        "A,Ada,5,High St,25,09:00,12:00,7\nB,Bo,6,High St,5,,,1"
    ),
}
USES = pytest.mark.parametrize("use", [PLAIN_USE, SheetUse(guesses_rules=True)], ids=["1", "2"])


@USES
@pytest.mark.parametrize("content", SHOPS.values(), ids=SHOPS)
def test_a_shops_order_is_one_delivery_with_its_products(tmp_path, content, use):
    (row,) = read(tmp_path, content, use=use).rows
    assert (row.id.lstrip("#"), row.address) == ("501", "5 High St, Flat 2")
    assert (row.postcode, row.city, row.fault, row.doubt) == ("01234", "Ulm", "", "")
    assert (list(map(str, row.products)), row.parcels) == (TEA_AND_MUG, 1)
    assert (row.delivery_time, row.windows, row.is_pickup) == (None, (), False)
    assert [line.number for line in row.input_lines] == list(range(2, content.count("\n") + 1))


def test_etsys_list_of_orders(tmp_path):
    (row,) = read(
        tmp_path,
        "Order ID,Buyer User ID,Full Name,Number of Items,Street 1,Street 2,Ship City,Ship Zipcode,"
        "Shipping,Order Total,SKU\n"
        '501,ada,Ada B,3,5 High St,Flat 2,Ulm,01234,4.9,20,"T1,M1"\n',
    ).rows
    assert (row.id, row.address, row.city, row.parcels) == ("501", "5 High St, Flat 2", "Ulm", 1)
    assert list(map(str, row.products)) == ["T1,M1"]


@USES
@pytest.mark.parametrize("content", TEMPLATES.values(), ids=TEMPLATES)
def test_other_planners_templates(tmp_path, content, use):
    row = read(tmp_path, content + "\n", use=use).rows[0]
    assert (row.id, row.address, row.load, row.fault, row.doubt) == ("A", "5 High St", 7, "", "")
    assert (row.windows, row.delivery_time) == (((9 * 3600, 12 * 3600),), 25 * 60)
    assert (row.ready, row.depot, row.is_pickup) == (None, "", False)


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("Service time", "5 30", [300, 1800]),
        ("Service time", "60 90", [60, 90]),
        ("Service time", "15 300", [15, 300]),
        ("Duration", "30 45", [1800, 2700]),
        ("Duration", "300 600", [300, 600]),
        ("Duration (s)", "30 45", [30, 45]),
    ],
)
def test_the_unit_of_a_bare_time_at_the_door_is_stated(tmp_path, heading, cells, seconds):
    lines = "".join(f"Ring 5,{cell}\n" for cell in cells.split())
    sheet = read(tmp_path, f"address,{heading}\n{lines}")
    assert [row.delivery_time for row in sheet.rows] == seconds
    in_seconds = seconds[0] == int(cells.split()[0])
    assert f"as delivery_time in {'s' if in_seconds else 'minutes'}" in sheet.notes[0]


@pytest.mark.parametrize(
    ("more", "typed"),
    [("Note", "2 hours"), ("Note", "3-5 business days"), ("Note", "Same day"), ("Item", "30 min")],
)
def test_a_shops_promise_is_no_time_at_the_door(tmp_path, more, typed):
    sheet = read(tmp_path, f"address,Delivery time,{more}\nRing 5,{typed},Tea\n")
    (row,) = sheet.rows
    assert (row.delivery_time, row.fault, row.extras[0]) == (None, "", typed)
    assert "not used as the service time" in sheet.notes[1]


def test_a_long_time_at_the_door_counts_where_it_is_meant(tmp_path):
    assert read(tmp_path, "address,delivery_time\nRing 5,2 hours\n").rows[0].delivery_time == 7200
    content = "address,Delivery time\nRing 5,2 hours\n"
    assert read(tmp_path, content, delivery_time="Delivery time").rows[0].delivery_time == 7200
    assert read(tmp_path, content.replace("2 hours", "30 min")).rows[0].delivery_time == 1800

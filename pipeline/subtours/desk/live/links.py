"""The links of drivers and customers, as the page lists, prints and downloads them."""

import tempfile
from pathlib import Path
from urllib.parse import urlencode

from subtours.config.labels import NAMED_FORMATS
from subtours.config.schema import Config
from subtours.desk.config_file import revision_of
from subtours.errors import InputError
from subtours.live.link_codes import cards_page
from subtours.live.links import DayLinks, DriverLink
from subtours.messages import quoted
from subtours.report.codes import qr_svg
from subtours.report.sheets.tables import OutputTable, write_csv
from subtours.report.wording import full_address


def describe_links(links: DayLinks, config: Config) -> dict[str, object]:
    formats = {name: each.title for name, each in NAMED_FORMATS.items()}
    return {
        "drivers": [
            {
                "vehicle": vehicle.key,
                "name": vehicle.name,
                "colour": vehicle.colour,
                "is_lasting": bool(vehicle.driver),
                "url": url,
                # The digest makes the browser fetch the picture again for a new link.
                "qr": "live/links/qr.svg?"
                + urlencode({"vehicle": vehicle.key, "of": revision_of([url])}),
            }
            for vehicle, url in links.drivers
        ],
        **{
            name: [{"id": row.label, "address": full_address(row), "url": url} for row, url in own]
            for name, own in (("customers", links.customers), ("senders", links.senders))
        },
        "label_format": config.output.labels,
        "label_formats": {config.output.labels: config.output.labels} | formats,
    }


def driver_links(links: DayLinks, key: str) -> list[DriverLink]:
    """That of the vehicle with this key, or all of them for ""."""
    if not (found := [link for link in links.drivers if key in ("", link.vehicle.key)]):
        raise InputError(f"vehicle: the published plan has no {quoted(key)}. Reload the page.")
    return found


def driver_code(links: DayLinks, key: str) -> str:
    """An SVG file, which unlike an element of a page has to name its namespace."""
    svg = str(qr_svg(driver_links(links, key)[0].url))
    return svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)


def driver_cards(links: DayLinks, key: str, config: Config) -> str:
    return cards_page(driver_links(links, key), config.day.date)


def customers_csv(links: DayLinks, config: Config) -> bytes:
    """On a day with shipments, two more columns are for their senders."""
    columns = (
        "row",
        "id",
        "address",
        "url",
        *("pickup_address", "pickup_url") * bool(links.senders),
    )
    senders = {row.label: (full_address(row), url) for row, url in links.senders}
    lines = (
        (row.order_number, row.label, full_address(row), url, *senders.get(row.label, ("", "")))
        for row, url in links.customers
    )
    table = OutputTable(columns, tuple(line[: len(columns)] for line in lines))
    with tempfile.TemporaryDirectory() as folder:
        write_csv(table, path := Path(folder, "customers.csv"), config.output)
        return path.read_bytes()

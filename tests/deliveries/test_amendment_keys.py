"""An amendment finds a row without an id again, and never takes another row for it."""

from subtours.config.amendments import AmendmentConfig
from subtours.deliveries.amended import amended_sheet, row_keys
from subtours.deliveries.rows import Row, Sheet


def rows(*cells):
    return tuple(
        Row(number=n, id=str(n), label=str(n), has_id=False, address=address, extras=(note,))
        for n, (address, note) in enumerate(cells, start=2)
    )


def taken_out(key, *cells):
    sheet = Sheet(rows=rows(*cells), extra_columns=("note",))
    amended = amended_sheet(sheet, AmendmentConfig(taken_out=(key,)))
    return [row.number for row in amended.rows if row.fault]


def test_a_stored_key_finds_its_row_among_neighbours():
    key = "Mill Road 3 #0a78/1"
    assert taken_out(
        key, ("High Street 1", ""), ("Mill Road 3", "cat"), ("Mill Road 3", "dog")
    ) == [4]
    assert taken_out(key, ("Mill Road 3", "dog")) == [2]
    assert taken_out(key, ("Mill Road 3", "cat")) == []


def test_a_row_that_is_alone_at_its_address_may_change():
    key = row_keys(rows(("Mill Road 3", "dog")))["2"]
    assert taken_out(key, ("High Street 1", ""), ("Mill Road 3", "cat")) == [3]


def test_of_two_equal_rows_only_one_is_meant():
    twins = [("Mill Road 3", "dog")] * 2
    assert taken_out(row_keys(rows(*twins))["3"], ("High Street 1", ""), *twins) == [4]

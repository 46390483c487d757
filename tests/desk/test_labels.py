"""The stages' messages in the words of the page."""

from pathlib import Path

import pytest

from subtours.desk import labels
from tests.wording import stale_rules

# What the stages put into the fields of the messages that are reworded.
SAMPLES = "1.5", "depot", "drivers[1]", "capacity", "columns.pickup_address"
# These match messages that are put together from several texts, so the desk is asked for them.
COMPOSED = "has no column", "is missing"


def test_each_rewording_still_has_a_message_to_reword():
    """If this fails, a stage's message has changed, and its pattern in labels.py has to follow."""
    patterns = [each for each in labels.PHRASES if not any(words in each for words in COMPOSED)]
    assert len(patterns) == len(labels.PHRASES) - len(COMPOSED)
    assert stale_rules(patterns, SAMPLES) == []
    assert stale_rules([r"[Cc]hoose another --in\b"]) == [r"[Cc]hoose another --in\b"]


def test_users_own_words_are_not_reworded():
    words = '"Gate (60.1, 24.9), day.start --at noon"'
    text = labels.in_page_words(f"times.delivery = {words}: give --at TIME", {})
    assert text == f"“Service time at a stop” cannot be {words}: give the time"


@pytest.mark.parametrize(("heading", "hint"), [("note", ""), ("Minute", ' Did you mean "Minute"?')])
def test_a_column_that_a_later_sheet_lacks_is_named_without_its_key(desk, heading, hint):
    desk.put("sheet", "a.csv", "address,Minutes\nAnnankatu 29,5\n")
    desk.post("columns", heading="Minutes", role="delivery_time")
    day = desk.put("sheet", "b.csv", f"address,{heading}\nBulevardi 7,5\n")
    [fault] = day["faults"]
    assert fault["page_text"].startswith('This spreadsheet has no column "Minutes", which was')
    assert fault["page_text"].endswith(f"or forget that choice.{hint}")


def test_a_refusal_has_the_labels_of_the_page(desk):
    for keys, start in (
        ({"day.deadline": "noonish"}, '“Last delivery by”: "noonish" is not'),
        ({"day.deadline": None}, "“Last delivery by” is missing; fill it in"),
        ({"drivers[1].name": "Eero"}, 'Another driver is called "Eero" already'),
        ({"vehicle_types[2]": None}, "Iida: no vehicle type is named"),
        ({"times.delivery": "2000 min"}, '“Service time at a stop” cannot be "2000 min": give at'),
        ({"day.deadline": "08:00"}, "“Last delivery by” is the same as the start"),
        (
            {"vehicle_types[2].count": "many"},
            '“How many” of Bike cannot be "many": give a whole number',
        ),
        ({"drivers[1].shift": "early"}, '“Working hours” of Aino cannot be "early": '),
    ):
        assert desk.post("config", 422, **keys)["faults"][0]["page_text"].startswith(start)


def test_each_label_is_one_that_the_page_has():
    scripts = "".join(
        path.read_text("utf-8") for path in Path(labels.__file__).parent.rglob("*.js")
    )
    assert [label for label in labels.LABELS.values() if f'"{label}"' not in scripts] == []

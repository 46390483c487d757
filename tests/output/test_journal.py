from unittest.mock import Mock

from subtours.output.journal import Journal


def test_each_note_is_kept_and_shown_once():
    journal = Journal(shown := Mock())
    for message in ("A hidden row.", "A title.", "A hidden row."):
        journal.note(message)
    assert journal.notes == ["A hidden row.", "A title."]
    assert shown.note.call_count == 2

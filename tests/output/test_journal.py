from unittest.mock import Mock

from subtours.output.journal import Journal


def test_notes_on_the_input_are_kept_once_and_those_on_compiling_are_only_shown():
    journal = Journal(shown := Mock())
    for message in ("A hidden row.", "Compiling the solver.", "A hidden row."):
        journal.note(message)
    assert journal.notes == ["A hidden row."]
    assert shown.note.call_count == 2

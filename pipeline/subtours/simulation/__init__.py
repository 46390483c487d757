"""Drives a timetable through days on which drives and stops do not take their planned time."""

"""Timetable files."""

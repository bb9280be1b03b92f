"""GTFS feeds: one trip as a timetable, and its shape as a line."""

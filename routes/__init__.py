"""The bundled routes, trains and timetables."""

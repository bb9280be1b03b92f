"""Routes, trains, timetables and their physics: immutable, in SI units, with no I/O."""

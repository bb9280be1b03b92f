"""The black box: its records, its file, and the recorder that writes it."""

"""The black box: its records, its file, and the folder that keeps the files."""

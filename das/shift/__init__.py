"""A shift owns the port and the screen, and runs trips in turn."""

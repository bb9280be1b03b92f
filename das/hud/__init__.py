"""The driver's display."""

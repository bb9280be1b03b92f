"""Train files."""

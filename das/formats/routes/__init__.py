"""Route files."""

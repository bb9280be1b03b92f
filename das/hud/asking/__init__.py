"""Questions, what the driver may type, and the entries that come of it."""

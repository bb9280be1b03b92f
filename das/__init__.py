"""A real-time driver advisory system for heavy-haul trains."""

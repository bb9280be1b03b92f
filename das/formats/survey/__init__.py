"""Making routes of surveys and GPS tracks. Start at `importing`."""

"""What the office learns of a depot before it goes out: its faults, plans and changes."""

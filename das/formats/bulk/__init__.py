"""Reading large XML and JSON files, packed or not, in little time and memory."""

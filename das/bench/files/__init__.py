"""The time and memory that the biggest and the most awkward files take."""

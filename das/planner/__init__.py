"""The least-energy run, by dynamic programming."""

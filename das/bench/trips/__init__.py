"""Seeded trips in closed loop, on the multi-mass simulator."""

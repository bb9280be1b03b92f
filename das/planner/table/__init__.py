"""The dynamic programme over the whole trip, and the table of values that it leaves."""

"""Recorded trips judged against the optimum."""

"""Benchmarks, and the published methods that the planner is measured against."""

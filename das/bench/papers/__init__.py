"""The five papers' methods, beside the planner."""

"""How fast the planner and the cab's tick are."""

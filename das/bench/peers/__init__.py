"""General solvers set the planner's own problem, to measure it against."""

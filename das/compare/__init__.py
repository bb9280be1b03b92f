"""What was saved between two sets of recorded trips, and how surely."""

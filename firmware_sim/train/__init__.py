"""The simulated train: a chain of masses, and the truth about its run."""

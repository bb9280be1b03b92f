"""The simulated drivers, advised and unadvised."""

"""The simulated sensors, and the wire that carries their sentences."""

"""What heights from a model of the ground, or from GPS, cost in grade and in energy."""

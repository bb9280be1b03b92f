"""The parts of the screen, each drawn from the view alone."""

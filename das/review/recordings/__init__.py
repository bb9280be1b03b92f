"""From a recording of any kind to the motion and the forces along the line."""

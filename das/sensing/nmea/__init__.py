"""From a receiver's bytes to one reading for each epoch."""

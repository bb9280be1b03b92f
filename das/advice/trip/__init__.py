"""The second stage: the trip's clock, its phase, and what the train has to do today."""

"""The trip as it stands: its clock, its state, and what the train has to do today."""

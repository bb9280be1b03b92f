"""A line's heights and a fleet's resistance, learnt from recorded trips."""

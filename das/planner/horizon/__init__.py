"""The receding horizon: whole notches for the next few minutes, ending on the long table."""

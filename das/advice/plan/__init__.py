"""The third stage: the levers, the target and the notches of the groups, for least energy."""

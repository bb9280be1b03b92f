"""How near the continuous plan comes to the least energy."""

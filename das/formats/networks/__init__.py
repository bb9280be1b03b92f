"""Maps of tracks, and the path of a train through them. Start at `itinerary`."""

"""The train as it is known: its levers, how it answers them, and the doubt in that."""

"""The first stage: where the train is, where its levers are, and how it answers them."""

"""From a receiver's bytes to the train's place and speed on the route."""

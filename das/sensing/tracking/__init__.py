"""From readings to the train's place and speed, with the doubt in each."""

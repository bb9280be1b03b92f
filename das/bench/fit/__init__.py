"""`das fit` and `das compare`, on trips of the multi-mass simulator."""

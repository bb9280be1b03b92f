"""The train, its levers and its line as the kernels see them, for each kilogram of inertia."""

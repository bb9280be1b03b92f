"""One trip planned many times, as one thing varies."""

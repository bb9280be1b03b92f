"""A fleet of cabs and its office: depots go out, and black boxes and each cab's state come in."""

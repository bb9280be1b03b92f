"""A simulated locomotive with its own dynamics, which meets the advisor only as bytes."""

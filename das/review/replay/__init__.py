"""A recorded trip run through today's advisor."""

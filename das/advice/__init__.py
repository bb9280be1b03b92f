"""Readings in, advice out."""

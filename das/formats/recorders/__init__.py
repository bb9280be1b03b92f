"""Exports of event recorders."""

"""Replay, reports and studies, for the bench."""

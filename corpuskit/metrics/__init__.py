"""Scores that sum their counts and divide last."""

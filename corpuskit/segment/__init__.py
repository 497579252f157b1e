"""Boundaries from sound alone."""

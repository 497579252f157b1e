"""The corpus on disk: the only package that knows SQL."""

"""A polite news crawler that yields articles."""

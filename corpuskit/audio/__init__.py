"""Decoding, framing, features and noise reduction."""

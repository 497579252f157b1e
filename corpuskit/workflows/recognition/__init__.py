"""Transcribing with a recogniser, and the model files that it takes."""

"""Transcribing with a recogniser, and the model files that it takes.

Start at `transcribe`. `loading` joins a model to a `vocabulary`, and `decoding` feeds it audio.
"""

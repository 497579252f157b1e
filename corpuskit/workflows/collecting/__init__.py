"""Collecting new speech: prompts, speakers, takes and dictation."""

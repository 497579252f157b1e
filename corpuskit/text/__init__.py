"""Users' text files, normalisation, lexicons and pronunciations."""

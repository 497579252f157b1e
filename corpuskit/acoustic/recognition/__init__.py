"""Continuous speech recognition: the lexicon tree, the beam search and word lattices."""

"""Isolated words: one left-to-right GMM-HMM a word, after Gajurel, Pokhrel and Sharma."""

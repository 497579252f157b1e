"""Noisy-channel spelling correction (Gajurel, Pokhrel and Sharma): P(typed | word) x P(word | context)."""

"""The verbs: whatever a command does is one call here."""

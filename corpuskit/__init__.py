"""Bootstrap a speech corpus in a low-resource language."""

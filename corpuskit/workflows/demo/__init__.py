"""The whole loop on synthetic speech."""

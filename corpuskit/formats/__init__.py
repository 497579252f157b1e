"""Other tools' corpus layouts, in and out."""

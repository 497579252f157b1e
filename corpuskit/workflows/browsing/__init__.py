"""Looking through a corpus, and mending one recording at a time."""

"""Pictures of speech and its tiers."""

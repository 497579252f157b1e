"""Recipes: TOML files of named stages, run so that only what changed is done again."""

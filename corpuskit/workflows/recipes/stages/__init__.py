"""The kinds of stage. Every function marked with `@stage` in a module here is found automatically."""

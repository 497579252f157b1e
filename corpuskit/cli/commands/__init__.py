"""One module a group of commands, each with a typer `app` that is found by itself."""

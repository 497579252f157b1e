"""From boundaries to a study: finding tokens, measuring them, and marking the landmarks of stops.

Start at `find`, which searches the `index`, through `narrowing` and `searching`, and words its matches as
`hits`. `results` measures them against a `background`, `drawing` draws them, and `saving` writes the files.
`page` does the same for the web page. `landmarks` stands by itself.
"""

"""From boundaries to a study: finding tokens, measuring them, and marking the landmarks of stops.

Start at `find`, which searches the `index`, and hands its hits to `results` for tables, clips and pictures.
`background` gathers what measuring needs of the corpus: `voices` and vowel spaces.
"""

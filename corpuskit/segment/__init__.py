"""Boundaries from sound alone.

Start at `registry`, the one signature of a method. `pipeline` makes several tiers together. The defaults are
in `learned`, and the papers' methods in `published`. `lines` cuts lines to type into, and `diarization` and
`microphones` tell whose they are.
"""

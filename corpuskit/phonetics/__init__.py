"""Finding and measuring the tokens of a phonetic study, on arrays and plain values.

Start at `notation`, which reads a query; `labels` and `matching` run it, with the classes of `features`,
over the arrays of `index`. `context` says where a token stands, and `vowels` screens and normalises formants.
`stops` finds closures, bursts and voicing onsets, which `landmark_tiers` turns into tiers and reads back.
`variation` gives words their variants by rule.
"""

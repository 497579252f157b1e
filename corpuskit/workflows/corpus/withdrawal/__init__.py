"""What `remove` must find beside the recordings themselves.

Start at `plan`, which says what goes and what stays. `exported` finds the files that exports wrote, `derived`
the models and results, `sources` the user's own files, and `copies` other copies of the corpus. `traces`
searches for whatever names the people or quotes them.
"""

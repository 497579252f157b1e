"""Hand work on its way in and out: files that come back, conflicts, and copies of a corpus.

`importing` finds the files, `versions` what each started from, and `hand_work` stores the differences.
"""

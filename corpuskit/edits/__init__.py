"""The rules of hand work, on plain values: no corpus is needed to run them.

What people do is a log of edits (`log`), from which the transcript follows (`transcript`). The working
annotation is that log laid over the machine's proposals (`compose`, `layers`). `changes` turns a file that
comes back, or a stretch from the page, into edits.
"""

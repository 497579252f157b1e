"""Who speaks when, on one channel.

Start at `turns`. `embeddings` describes voices, and `clustering` counts and groups them.
"""

"""The default segmenters: small networks, and their training on corrections.

Start at `detector` for words, syllables and phones, or at `silero` for speech. Both take `features`.
`training` fits them to a corpus, whose result is a `model`.
"""

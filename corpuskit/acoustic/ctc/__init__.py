"""Recognition on the encoder: one pretrained network with CTC outputs, for letters and for phones.

Start at `model`. `alphabet` gives it a corpus's letters, `training` teaches it, `alignment` cuts long
transcripts for that, and `recognizer` turns audio into words by `search`.
"""

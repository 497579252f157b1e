"""The lower layers of Whisper's encoder (OpenAI, MIT licence), frozen, as features for our own models.

Start at `model`, the `Encoder` that turns audio into frames; `loading` finds one in its `locations`.
`weights` reads the tensors, `spectrum` makes the log-mel input, and `int8` runs the layers on onnxruntime.
"""

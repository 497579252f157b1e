"""N-gram language models, prediction and spelling correction."""

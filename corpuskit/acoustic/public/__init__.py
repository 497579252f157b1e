"""Other people's speech recognisers, from Hugging Face or a folder.

Start at `recognizer`. `repository` fetches the files that `layout` picks. `torch_models` and `onnx_models`
run them, and `ctc` searches a CTC model's posteriors for words.
"""

"""GMM-HMM training, alignment and decoding."""

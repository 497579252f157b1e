"""Context-dependent phones and feature transforms: tied states, LDA, MLLT and fMLLR."""

"""The filter after decoding: a small convolutional network that predicts what quantising took away."""

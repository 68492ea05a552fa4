"""Speech encoders that others have pretrained: finding their weights, and running them."""

"""Mixed-integer models in MPS and LP files, and the networks inside them."""

"""Say why a network has no solution, in the user's names."""

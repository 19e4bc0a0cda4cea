"""The map of a solution whose nodes have coordinates."""

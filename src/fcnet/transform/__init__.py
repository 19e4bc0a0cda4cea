"""Turn the user's network into the problem that is searched, and map solutions back."""

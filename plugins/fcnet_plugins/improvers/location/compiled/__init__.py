"""The kernels of the search on sites and assignments."""

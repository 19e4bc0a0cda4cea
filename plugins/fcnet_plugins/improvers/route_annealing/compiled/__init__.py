"""The kernels of the walk over routings."""

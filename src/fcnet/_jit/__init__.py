"""What it takes to compile kernels with numba, and to keep them on disk."""

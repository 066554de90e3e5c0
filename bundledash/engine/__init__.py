"""Numba kernels: one seeded chunk in, mergeable sums out."""

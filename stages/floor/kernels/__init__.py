"""What numba compiles for the stages."""

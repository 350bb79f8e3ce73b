"""Many files: finding them, naming their outputs, and running one job for each."""

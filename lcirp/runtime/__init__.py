"""What the code needs of the machine: compiled kernels, child processes and signals."""

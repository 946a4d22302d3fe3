"""The symmetric travelling-salesman problem, from TSPLIB files."""

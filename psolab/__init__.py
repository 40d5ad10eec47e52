"""A workbench for particle swarm stability and for inversion with honest uncertainty."""

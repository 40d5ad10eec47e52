"""The particle swarm family: update rules, stability theory, clouds and the engine."""

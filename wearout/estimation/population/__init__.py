"""Fits by independent evolutions of a swarm, a genetic algorithm, an ant colony or annealing."""

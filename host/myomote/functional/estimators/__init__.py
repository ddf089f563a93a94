"""Fitting the functional mixed model, with its F tests and bands at each time."""

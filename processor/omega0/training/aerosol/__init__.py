"""Aerosol models and their priors, from sun photometers' inversions."""

"""Optimal estimation for the world's aerosol, whose prior depends on the place and the season."""

"""The world's aerosol, described by its optics: a state, its climatology and its forward model."""

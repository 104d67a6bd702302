"""Work on products, or on many granules."""

"""Downloading a configuration's inputs through archive plugins."""

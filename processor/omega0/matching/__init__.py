"""Satellite pixels beside stations and other references."""

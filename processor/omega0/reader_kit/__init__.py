"""What the readers of satellite archives share."""

"""The table of pixels and ground records from which a model is trained."""

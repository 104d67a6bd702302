"""Support vector regression: training, model files and prediction."""

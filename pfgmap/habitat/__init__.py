"""Predictors, occurrence, return time, sensitivity, and the evidence for them."""

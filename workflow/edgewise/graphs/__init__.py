"""Sparse graph estimators and the choice of their penalties."""

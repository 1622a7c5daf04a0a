"""Clusters of regions."""

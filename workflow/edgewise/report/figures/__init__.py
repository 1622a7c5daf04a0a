"""Figures: arrays in, a drawing out."""

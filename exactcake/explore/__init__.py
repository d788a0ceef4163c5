"""Families of instances, sweeps, shrinking, and symbolic proof."""

"""Bundles of growing filaments that push a load."""

"""The papers' tables, as grids of recipe overrides."""

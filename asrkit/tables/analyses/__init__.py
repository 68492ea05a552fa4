"""What the papers report besides error rates.

Each module has `analyse(keys, outcomes) -> Findings`.
"""

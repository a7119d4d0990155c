"""Seeded random problems, and references exact enough to judge hmg's answers at any contrast in K."""

"""Manifold voting (Mirzaei 2011): each colour votes for the lights that could have made it."""

"""`design`: deriving an adaptation space or basis."""

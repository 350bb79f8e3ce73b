"""The byte layouts that reading and writing pictures share."""

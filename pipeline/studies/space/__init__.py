"""`evaluate space`: RGB spaces as encodings."""

"""The one pass over the pixels that linearizes, adapts and encodes them."""

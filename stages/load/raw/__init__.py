"""Reading a camera's RAW file as linear, un-balanced camera RGB."""

"""What LibRaw leaves undone in a DNG. Chapters are those of Adobe's DNG specification 1.7."""

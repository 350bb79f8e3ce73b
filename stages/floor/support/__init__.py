"""What everything needs: errors, whole-file writing, name matching, optional extras and threads."""

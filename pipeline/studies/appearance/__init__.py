"""`evaluate appearance`: methods against corresponding colours."""

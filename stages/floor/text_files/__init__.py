"""Text files as people save them: tables, lamps, cameras, wavelengths and saved estimates."""

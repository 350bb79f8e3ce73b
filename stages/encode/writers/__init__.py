"""One module for each format that is written. A picture's has `write(file, job)`."""

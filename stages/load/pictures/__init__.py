"""Reading developed pictures. A reader has `measure(data)`, for the header alone, and `read(data)`."""

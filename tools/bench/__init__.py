"""Speed, memory and file sizes, measured beside other tools."""

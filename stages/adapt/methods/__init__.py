"""One file for each method, and what several of them share. ../registry.py lists them."""

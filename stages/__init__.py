"""The five stages. They import the floor, and never each other."""

"""Reading developed pictures. signatures.py lists the formats; docs/architecture.md says how to add one."""

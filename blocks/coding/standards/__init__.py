"""The codes of standards, by name, and the tables that define them."""

"""The widgets with which a graph is edited."""

"""The graph being edited, and every edit that can be made to it."""

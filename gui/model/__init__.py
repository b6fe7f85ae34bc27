"""What the window edits and runs, with no Qt in it."""

"""What a person sees without a window: figures, diagrams, tables and reports."""

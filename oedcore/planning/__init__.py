"""From inputs and settings to a model, a design and its assessments."""

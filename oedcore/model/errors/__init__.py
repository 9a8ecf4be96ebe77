"""The errors that stand between the model and what a tower reports: one file for each term, and their sum."""

"""Finds plans and bounds. It knows the roles of the model's columns, and no chemistry."""

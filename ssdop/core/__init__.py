"""The values that pass between the layers, their errors, and writing files safely."""

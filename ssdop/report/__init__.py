"""What is said of a stored sweep. `sweep.py` reads it, `findings/` decides what to say, `words/` says it, and
`render/` draws it.
"""

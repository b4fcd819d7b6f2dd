"""Cutting planes that are separated during the search. They tighten the relaxation and change no optimum."""

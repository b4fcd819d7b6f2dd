"""Judging a case: errors and warnings, with a file for each subject."""

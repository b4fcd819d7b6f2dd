"""The advice: what to approve now, what can wait and until when, and what each step is worth."""

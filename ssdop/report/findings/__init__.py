"""What there is to say of a sweep, as figures and codes. Nothing here makes a sentence."""

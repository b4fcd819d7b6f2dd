"""Which decisions hold across a sweep's scenarios, what each is worth, and where it flips: queries in, figures out."""

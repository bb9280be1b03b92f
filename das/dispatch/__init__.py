"""News from dispatch, by watched files or SFERA: updates in, status out."""

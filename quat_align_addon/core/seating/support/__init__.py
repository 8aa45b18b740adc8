"""What touches what in a level, what is wrong there, and the moves that mend it."""

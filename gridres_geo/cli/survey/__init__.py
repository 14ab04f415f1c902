"""What `gridres init` makes of a user's files: a look at each, a guess at its use, and a trial of the guesses."""

"""From the columns of a table to states, and from their solutions to a table of results."""

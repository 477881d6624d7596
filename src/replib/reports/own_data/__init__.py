"""What the commands and the report templates share: the user's table, and results put into words."""

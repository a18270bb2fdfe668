"""Judge any model against a record: its scores, and what is most wrong with it."""

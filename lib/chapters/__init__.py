"""What a chapter calls to show things: a report's parts, tables and scorecards."""

"""What a run leaves behind: logs, stories, tables and figures."""

"""The scoreboard's suites, one a file; `board` says what a suite holds."""

"""What a paper holds once it has been read, and the verdicts that it can be given."""

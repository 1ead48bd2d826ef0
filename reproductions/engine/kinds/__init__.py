"""Each kind of table, as cases for the judge. A case sets one printed number beside our values."""

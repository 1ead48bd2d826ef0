"""From the tables and the data lists of a whole paper to a description that can be audited as it stands."""

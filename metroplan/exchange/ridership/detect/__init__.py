"""Works out what a table holds, from its header and its first rows."""

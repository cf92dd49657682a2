"""Files to take away: tables, text, PAGE XML and citations."""

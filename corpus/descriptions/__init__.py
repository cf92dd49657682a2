"""Books' descriptions: what staff set in the site or from a spreadsheet, and what is inferred from the pages."""

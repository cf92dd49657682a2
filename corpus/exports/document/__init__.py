"""A stored book as a document: divisions, paragraphs, verse, notes and figures. TEI and the reading view write it out.

`divisions` divides the book, and `assembly.read_document` yields its content. `elements` has the records of both.
"""

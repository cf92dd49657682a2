"""One module for each source format. To add a format, write its `SourceFormat` and list it here.

`page_folders` has no `SourceFormat`: it reads a folder in which no file stands for the book.
"""

from corpus.ingest.readers import gale, iiif, images, internet_archive, mets, pdf

# Where a file is recognised twice, or two formats share files, the first wins.
FORMATS = (mets.FORMAT, gale.FORMAT, internet_archive.FORMAT, pdf.FORMAT, images.FORMAT, iiif.FORMAT)

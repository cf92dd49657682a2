"""How much a file from outside may hold. Each is well above real use; docs/security.md lists them."""

MAX_MANIFEST_BYTES = 64_000_000
MAX_TEXT_BYTES = 20_000_000  # the OCR of one page, a book.json or an info.json
MAX_BOOK_OCR_BYTES = 150_000_000
MAX_STREAMED_OCR_BYTES = 1_000_000_000  # a whole book's local OCR once unpacked, which is read a page at a time
MAX_IMAGE_BYTES = 300_000_000  # from a library
MAX_FILE_BYTES = 500_000_000  # an image of our own, or any file in a zip

MAX_PARTS = 3_000_000  # values in JSON, or tags in markup
MAX_NESTING = 100
MAX_PAGES = 20_000
MAX_WORDS, MAX_LINES = 50_000, 10_000  # on one page
MAX_ADDRESS = 2_000  # PostgreSQL can index no text much longer

MAX_COLLECTION_DEPTH, MAX_COLLECTION_SIZE, MAX_EMPTY_PARTS = 20, 1_000_000, 20

MAX_ZIP_LIST_BYTES = 20_000_000  # the list of its files: room for some 150,000
MAX_FOLDER_DEPTH = 50
MAX_ZIP_DEPTH = 3  # a zip of the Internet Archive's downloads holds zips that hold zips of images
MAX_ZIP_EXPANSION = 200  # once it unpacks to more than MAX_FILE_BYTES in all

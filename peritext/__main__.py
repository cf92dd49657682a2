from peritext.cli import main

main()

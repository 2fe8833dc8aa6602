from shopsched.cli import main

main()

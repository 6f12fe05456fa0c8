from metroplan.cli import main

main()

from omq.cli import main

main()

from fiberflow.cli.main import main

main()

from hedgeplan.cli.main import main

main()

from iodb.cli import main

main()

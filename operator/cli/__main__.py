from bciloop.operator.cli.main import main

main()

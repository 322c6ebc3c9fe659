"""`python -m tdltcodec` is the `tdlt` command."""

from tdltcodec._cli.main import main

if __name__ == "__main__":
    main()

import sys

from peers.cli import main

if __name__ == "__main__":
    sys.exit(main())

"""python -m exactcake"""

from exactcake.cli import main

if __name__ == "__main__":
    main()

"""What keeps a solve sound at any magnitude: scaling, big-M rows, and checks of solutions."""

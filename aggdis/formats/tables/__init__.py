"""Users' tables, read as people save them, and the histories and plans that they hold."""

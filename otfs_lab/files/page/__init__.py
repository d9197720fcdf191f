"""The server's side of the File menu and the Recordings view, with no Dash in it."""

"""The home, project and dataset pages, which show what all the other apps hold."""

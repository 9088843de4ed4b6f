"""The web workbench and the command line."""

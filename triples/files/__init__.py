"""Opening users' files, whatever they are packed or encoded in, and writing ours."""

"""The screens on which people judge pairs, for every kind of queue."""

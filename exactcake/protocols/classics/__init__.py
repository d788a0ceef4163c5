"""Classic protocols, each written against the public interface, as a user would write it."""

"""Problems that a person should hear of: found, recorded once, and sent."""

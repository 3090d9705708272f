"""The five studies' experiments, rerun beside their published figures."""

"""The method `auto`: `route` chooses among the stages in the other modules."""

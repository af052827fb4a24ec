"""What each figure shows. drawing/ draws it."""

"""Right and wrong answers to each exercise, with which the checks are tested."""

"""From the files that a class hands in to marks and feedback (see docs/grading.md)."""

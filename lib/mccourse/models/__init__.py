"""The running examples of the course: options, queues and the activity network."""

"""What the tasks of movement and imagery share."""

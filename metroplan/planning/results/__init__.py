"""What the commands return: a plan, a front or a replay."""

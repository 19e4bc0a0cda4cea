"""What the adaptive methods use to divide their time. It hands over no strategy."""

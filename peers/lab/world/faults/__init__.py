"""What happens to a message in flight: delay, loss, duplication and cuts."""

"""What can be simulated: labels, designs, and the campaign files that combine them."""

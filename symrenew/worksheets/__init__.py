"""Reading a Markdown worksheet and running its statements."""

"""Messages to customers, by e-mail or to a webhook: which are due, and sending each once."""

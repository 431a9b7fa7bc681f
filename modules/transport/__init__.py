"""How the processes talk: messages, sockets, liveness and the host that runs a module."""

"""A whole UDP agent. The more paths cross a router, the more often it says hello.

peers chaos ring:6 --algorithm examples/udp_agent.py:HelloTimer
python examples/udp_agent.py a=7001 b=7002   # its own name and port, then each neighbour's
"""

import contextlib
import socket
import sys
import time

import peers


class Hello(peers.Message):
    pass


class HelloTimer(peers.Algorithm):
    messages = (Hello,)
    columns = ("interval",)
    uses_measures = ("betweenness",)
    never_quiet = True

    def __init__(self, peer):
        super().__init__(peer)
        self.interval, self.sent_at = 2.0, float("-inf")

    def step(self, news, now):
        self.interval = 2 / (1 + self.peer.measure("betweenness")) ** 0.5
        if now >= self.sent_at + self.interval:
            self.peer.send(self.peer.neighbours, Hello())
            self.sent_at = now
        return self.sent_at + self.interval

    def values(self):
        return {"interval": self.interval}

    @classmethod
    def check(cls, graph, values):
        import networkx as nx  # only the laboratory needs it

        for node, paths in nx.betweenness_centrality(graph, normalized=False).items():
            assert abs(values[node]["interval"] - 2 / (1 + paths) ** 0.5) < 1e-9, node


def main(own, *others):
    name, port = own.split("=")
    addresses = {n: ("127.0.0.1", int(p)) for n, p in (each.split("=") for each in others)}
    names = {address: other for other, address in addresses.items()}
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", int(port)))
    peer, shown = peers.Peer(name, algorithm=HelloTimer), None
    for other in addresses:
        peer.link(other)
    while True:
        output = peer.poll(time.monotonic())
        for other, datagram in output.send:
            udp.sendto(datagram, addresses[other])
        for note in output.notes:
            print(note, file=sys.stderr)
        if shown != (shown := peer.values()):
            print(name, shown, flush=True)
        udp.settimeout(max(output.wake_at - time.monotonic(), 0.001))
        with contextlib.suppress(TimeoutError, ConnectionError):
            datagram, address = udp.recvfrom(2048)
            peer.receive(names.get(address, str(address)), datagram)


if __name__ == "__main__":
    main(*sys.argv[1:])

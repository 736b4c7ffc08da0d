"""The addresses at which a server can be reached. They are read from this computer, and nothing is sent."""

import ipaddress
import socket

import psutil

# Containers and virtual machines add networks that end inside this computer.
_INTERNAL = ("docker", "br-", "veth", "virbr", "vmnet", "vmware", "vboxnet", "virtualbox", "bridge", "lxc", "podman")


def with_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def welcome(host: str, port: int, path: str) -> str:
    """Where to point a browser. 0.0.0.0 and :: mean every address to a server, but none to a browser."""

    def url(name: str) -> str:
        return f"http://{with_port(name, port)}{path}"

    own = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host)
    ready = f"Savanna is ready at {url(own or host)} (Ctrl+C stops it)"
    if own is None:
        return ready
    shared = _network_addresses(socket.AF_INET6 if ":" in host else socket.AF_INET)
    if not shared:
        return f"{ready}\nNo network address was found. Once there is one, others can try {url(socket.gethostname())}"
    return f"{ready}\nOthers on your network can open {' or '.join(map(url, shared))}"


def _network_addresses(family: socket.AddressFamily) -> list[str]:
    try:
        interfaces, states = psutil.net_if_addrs(), psutil.net_if_stats()
    except OSError:
        return []
    found = {
        entry.address: name
        for name, entries in interfaces.items()
        for entry in entries
        if entry.family == family and name in states and states[name].isup and _is_shared(entry.address)
    }
    return [address for address, name in found.items() if not name.lower().startswith(_INTERNAL)] or list(found)


def _is_shared(text: str) -> bool:
    address = ipaddress.ip_address(text)
    return not (address.is_loopback or address.is_link_local)

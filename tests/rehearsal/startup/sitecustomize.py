"""Read by every Python on a test host, so that Ray aims at no address outside the lab.

Ray learns its own address by asking the kernel for the route to a public DNS server. Here it asks
for the route to the host itself.
"""

import socket
import sys
from importlib.machinery import PathFinder


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        if name != "ray._common.network_utils":
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_redirect(module):
            load(module)
            ask = module.node_ip_address_from_perspective
            itself = f"{socket.gethostbyname(socket.gethostname())}:9"
            module.node_ip_address_from_perspective = lambda address=None: ask(address or itself)

        spec.loader.exec_module = load_and_redirect
        return spec


sys.meta_path.insert(0, _Finder)

"""The network by itself: its size, its feeders and its problems."""

from dataclasses import dataclass

from gridres_geo.analyses.result import Context, Result
from gridres_geo.network.build import build_network
from gridres_geo.network.model import Network
from gridres_geo.options.network import NetworkOptions
from gridres_geo.outputs.content import Content


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NetworkResult(Result):
    network: Network

    def _content(self) -> Content:
        from gridres_geo.outputs.network_content import network_content

        return network_content(self.network, self.summary)


def check_network(network: Network) -> NetworkResult:
    """The network as a result that can be saved, with its report of problems."""
    return NetworkResult(summary=network.summary, notes=network.notes, options=network.options, network=network)


def run(options: NetworkOptions, context: Context) -> NetworkResult:
    context.network = build_network(options)
    return check_network(context.network)

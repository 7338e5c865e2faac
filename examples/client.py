"""Solves a model on a running server, and prints the first solution.

pip install grpcio grpcio-tools
paretoflow serve all &
python examples/client.py examples/paper.json 127.0.0.1:50051
"""

import sys
from pathlib import Path

import grpc
from google.protobuf import json_format

ROOT = Path(__file__).resolve().parent.parent
OPTIONS = [
    # The answer to a large model is longer than the 4 MiB that gRPC takes by default.
    ("grpc.max_receive_message_length", -1),
    # It spreads calls over the servers, and retries those that met a full queue.
    ("grpc.service_config", (ROOT / "deploy" / "service-config.json").read_text()),
]


def main(model: str, address: str = "127.0.0.1:50051") -> None:
    # This compiles the API at start-up. A real client would run grpc_tools.protoc once.
    sys.path.append(str(ROOT / "proto"))
    messages, services = grpc.protos_and_services("paretoflow/v1/orchestrator.proto")
    request = json_format.Parse(Path(model).read_text(encoding="utf-8"), messages.SolveRequest())

    with grpc.insecure_channel(address, options=OPTIONS) as channel:
        try:
            response = services.OrchestratorServiceStub(channel).Solve(request, timeout=60)
        except grpc.RpcError as error:
            sys.exit(f"{error.code().name}: {error.details()}")

    statuses = response.DESCRIPTOR.fields_by_name["status"].enum_type.values_by_number
    print(f"{statuses[response.status].name} (trace {response.trace_id})")
    for solution in response.solutions[:1]:
        for player, flow in zip(response.players, solution.flows, strict=True):
            print(f"{player}: {flow}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit("usage: client.py MODEL.json [HOST:PORT]")
    main(*sys.argv[1:])

//! Exact Pareto optimal flows over gRPC.

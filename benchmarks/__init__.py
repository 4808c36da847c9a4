"""Speed and memory against their targets. Run `make benchmarks` on an otherwise idle machine."""

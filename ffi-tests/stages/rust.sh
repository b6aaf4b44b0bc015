# The Rust tests. tests/abi.rs among them holds the header to its source and its baseline.
source ffi-tests/common.sh

cargo test --locked --all-features --no-fail-fast

//! The `natcbs` command.

fn main() {}

//! The constraint tree, pruned and guided by prices.

use crate::model::Result;
use crate::search::Context;

pub async fn run(_context: &Context) -> Result<()> {
    Ok(())
}

//! Proofs by learning from conflicts.

use crate::model::Result;
use crate::search::Context;

pub async fn run(_context: &Context) -> Result<()> {
    Ok(())
}

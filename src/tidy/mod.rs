//! Fewer moves and lifts at equal makespan.

use crate::model::Result;
use crate::search::Context;

pub async fn run(_context: &Context) -> Result<()> {
    Ok(())
}

//! Plans from above: search over legs.

use crate::model::Result;
use crate::search::Context;

pub async fn run(_context: &Context) -> Result<()> {
    Ok(())
}

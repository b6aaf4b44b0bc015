//! NAT-CBS: the constraint tree.

use crate::model::Result;
use crate::search::Context;

pub mod priced;

pub async fn run(_context: &Context) -> Result<()> {
    Ok(())
}

//! Lower bounds.

use crate::model::Result;
use crate::search::Context;

pub mod prices;

pub async fn screen(_context: &Context) -> Result<()> {
    Ok(())
}

pub async fn transport(_context: &Context) -> Result<()> {
    Ok(())
}

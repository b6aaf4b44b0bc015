//! What orders need to know besides the plan.

use crate::formats::rules::fold;
use crate::formats::source::{quote, whole_number};
use crate::model::{Error, Result};

/// How to write orders.
///
/// | Name | Default | Meaning |
/// |---|---|---|
/// | `version` | `2.1` | `2.0`, `2.1` or `3.0` |
/// | `manufacturer` | `unknown` | The header's `manufacturer` |
/// | `order-id` | `natcbs` | The start of each `orderId`. Give each plan its own |
/// | `map-id` | `map` | The `mapId` of vertices that have no level |
/// | `cell-size` | `1` | The side of a grid's cells, in metres |
/// | `base` | no limit | The most nodes released past the last one reported |
/// | `horizon` | `10` | The most unreleased nodes in a message |
/// | `load-type`, `station-type` | `shelf`, `floor` | Parameters of `pick` and `drop` |
#[derive(Clone, Debug)]
pub struct OrderOptions {
    pub(super) version: &'static str,
    pub(super) manufacturer: String,
    pub(super) order_id: String,
    pub(super) map_id: String,
    pub(super) cell_size: f64,
    pub(super) base: usize,
    pub(super) horizon: usize,
    pub(super) load_type: String,
    pub(super) station_type: String,
}

impl Default for OrderOptions {
    fn default() -> Self {
        Self {
            version: "2.1.0",
            manufacturer: "unknown".into(),
            order_id: "natcbs".into(),
            map_id: "map".into(),
            cell_size: 1.0,
            base: usize::MAX,
            horizon: 10,
            load_type: "shelf".into(),
            station_type: "floor".into(),
        }
    }
}

impl OrderOptions {
    /// The names in the table above.
    pub const NAMES: &[&str] = &[
        "version",
        "manufacturer",
        "order-id",
        "map-id",
        "cell-size",
        "base",
        "horizon",
        "load-type",
        "station-type",
    ];

    /// Sets an option from the table above. In a name, `_` may stand for `-`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let value = value.trim();
        let refusal = |cause: &str| Error::argument(format!("option {}: {cause}", quote(name)));
        let unfit = |wanted: &str| refusal(&format!("{} is not {wanted}", quote(value)));
        let text = || match value {
            "" => Err(refusal("it cannot be empty")),
            _ => Ok(value.to_owned()),
        };
        let nodes = |least: u64| match whole_number(value) {
            Ok(count) if count >= least => Ok(usize::try_from(count).unwrap_or(usize::MAX)),
            _ => Err(unfit(&format!("a whole number from {least} up"))),
        };
        match fold(name).as_str() {
            "version" => {
                self.version = match value {
                    "2.0" | "2.0.0" => "2.0.0",
                    "2.1" | "2.1.0" => "2.1.0",
                    "3.0" | "3.0.0" => "3.0.0",
                    _ => return Err(unfit("2.0, 2.1 or 3.0")),
                }
            }
            "manufacturer" => self.manufacturer = text()?,
            "orderid" => self.order_id = text()?,
            "mapid" => self.map_id = text()?,
            "cellsize" => match value.parse() {
                Ok(metres @ 0.001..=1000.0) => self.cell_size = metres,
                _ => return Err(unfit("a length from 0.001 to 1000 metres")),
            },
            "base" => self.base = nodes(1)?,
            "horizon" => self.horizon = nodes(0)?,
            "loadtype" => self.load_type = text()?,
            "stationtype" => self.station_type = text()?,
            _ => return Err(refusal("there is no such option")),
        }
        Ok(())
    }
}

//! VDA 5050 orders.

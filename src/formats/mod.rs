//! Files in and out.

pub mod vda5050;
pub mod view;

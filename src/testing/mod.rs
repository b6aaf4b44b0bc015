//! What the property tests share.

//! Locks that never wait: a handle that is in use refuses the call.

use std::sync::{TryLockError, TryLockResult};

use super::result::{Failure, NATCBS_ERROR_BUSY, NATCBS_ERROR_INTERNAL, Outcome};

/// The guard from an attempt to lock the handle of an `object`.
pub(super) fn held<G>(attempt: TryLockResult<G>, object: &str) -> Outcome<G> {
    attempt.map_err(|error| match error {
        TryLockError::WouldBlock => Failure::new(
            NATCBS_ERROR_BUSY,
            format_args!("the {object} is in use by another call, on this thread or another"),
        ),
        TryLockError::Poisoned(_) => Failure::new(
            NATCBS_ERROR_INTERNAL,
            format_args!("the {object} met an internal fault earlier, and can only be freed"),
        ),
    })
}

//! The order of decisions: the variable that was last in a conflict comes first.

use crate::runtime::{Buf, OutOfMemory};
use crate::search::Context;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    older: u32,
    newer: u32,
    stamp: u64,
}

pub struct Queue {
    links: Buf<Link>,
    newest: u32,
    /// Every variable newer than this one has a value.
    cursor: u32,
    clock: u64,
}

impl Queue {
    pub fn new(context: &Context) -> Self {
        Self { links: context.buf(), newest: NONE, cursor: NONE, clock: 0 }
    }

    /// Adds the next variable, at the front.
    pub fn push(&mut self) -> Result<(), OutOfMemory> {
        self.links.push(Link { older: NONE, newer: NONE, stamp: 0 })?;
        self.append(self.links.len() as u32 - 1);
        self.cursor = self.newest;
        Ok(())
    }

    pub fn stamp(&self, variable: u32) -> u64 {
        self.links[variable as usize].stamp
    }

    /// Moves a variable that has a value to the front.
    pub fn bump(&mut self, variable: u32) {
        let Link { older, newer, .. } = self.links[variable as usize];
        if newer == NONE {
            return;
        }
        self.links[newer as usize].older = older;
        if older != NONE {
            self.links[older as usize].newer = newer;
        }
        self.append(variable);
    }

    /// Notes that a variable has lost its value.
    #[inline]
    pub fn release(&mut self, variable: usize) {
        if self.cursor == NONE || self.links[variable].stamp > self.stamp(self.cursor) {
            self.cursor = variable as u32;
        }
    }

    /// The newest variable that is open.
    pub fn next(&mut self, context: &Context, is_open: impl Fn(usize) -> bool) -> Option<usize> {
        let mut skipped = 0;
        while self.cursor != NONE && !is_open(self.cursor as usize) {
            self.cursor = self.links[self.cursor as usize].older;
            skipped += 1;
        }
        context.pace.count(1 + skipped / 3);
        (self.cursor != NONE).then_some(self.cursor as usize)
    }

    fn append(&mut self, variable: u32) {
        self.clock += 1;
        self.links[variable as usize] = Link { older: self.newest, newer: NONE, stamp: self.clock };
        if self.newest != NONE {
            self.links[self.newest as usize].newer = variable;
        }
        self.newest = variable;
    }
}

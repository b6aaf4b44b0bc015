//! The clauses, and the lists of those that watch each literal.

use std::ops::Range;

use super::Literal;
use crate::runtime::{Buf, OutOfMemory};
use crate::search::Context;

/// In place of a clause's position: it has two literals, and lives in its watches alone.
pub const BINARY: u32 = u32::MAX;
/// A learned clause that spans no more levels than this is kept for good.
const KEPT_GLUE: u32 = 3;
/// Set in a clause's glue if it has been used since the last cleaning.
const USED: u32 = 1 << 31;
/// A clause's length and glue come before its literals.
const HEADER: usize = 2;

#[derive(Clone, Copy)]
pub struct Watch {
    /// Another literal of the clause. While it is true the clause needs no visit.
    pub blocker: Literal,
    pub clause: u32,
}

#[derive(Clone, Copy, Default)]
struct List {
    start: u32,
    len: u32,
    capacity: u32,
}

pub struct Clauses {
    arena: Buf<Literal>,
    lists: Buf<List>,
    /// All watch lists. One that outgrows its place moves to the end, at twice the size.
    pub pool: Buf<Watch>,
}

impl Clauses {
    pub fn new(context: &Context) -> Self {
        Self { arena: context.buf(), lists: context.buf(), pool: context.buf() }
    }

    pub fn add_variable(&mut self) -> Result<(), OutOfMemory> {
        self.lists.extend_from_slice(&[List::default(); 2])
    }

    /// Stores a clause of two literals or more, and watches the first two. Returns its position.
    pub fn add(&mut self, literals: &[Literal], glue: u32) -> Result<u32, OutOfMemory> {
        let mut clause = BINARY;
        if literals.len() > 2 {
            clause = u32::try_from(self.arena.len()).map_err(|_| OutOfMemory)?;
            self.arena
                .extend_from_slice(&[Literal(literals.len() as u32), Literal(glue | USED)])?;
            self.arena.extend_from_slice(literals)?;
        }
        self.watch_both(literals[0], literals[1], clause)?;
        Ok(clause)
    }

    #[inline]
    pub fn literals(&self, clause: u32) -> &[Literal] {
        &self.arena[clause as usize + HEADER..][..self.arena[clause as usize].index()]
    }

    #[inline]
    pub fn literals_mut(&mut self, clause: u32) -> &mut [Literal] {
        let len = self.arena[clause as usize].index();
        &mut self.arena[clause as usize + HEADER..][..len]
    }

    #[inline]
    pub fn touch(&mut self, clause: u32) {
        self.arena[clause as usize + 1].0 |= USED;
    }

    /// Where in `pool` the watches on a literal are.
    #[inline]
    pub fn watches(&self, literal: Literal) -> Range<usize> {
        let List { start, len, .. } = self.lists[literal.index()];
        start as usize..(start + len) as usize
    }

    #[inline]
    pub fn end_watches(&mut self, literal: Literal, end: usize) {
        let list = &mut self.lists[literal.index()];
        list.len = end as u32 - list.start;
    }

    #[inline]
    pub fn watch(&mut self, literal: Literal, watch: Watch) -> Result<(), OutOfMemory> {
        let list = &mut self.lists[literal.index()];
        if list.len == list.capacity {
            let (start, capacity) = (self.pool.len(), (2 * list.capacity).max(4));
            u32::try_from(start + capacity as usize).map_err(|_| OutOfMemory)?;
            self.pool.resize(start + capacity as usize, watch)?;
            self.pool.copy_within(list.start as usize..(list.start + list.len) as usize, start);
            (list.start, list.capacity) = (start as u32, capacity);
        }
        self.pool[(list.start + list.len) as usize] = watch;
        list.len += 1;
        Ok(())
    }

    /// Drops the learned clauses that have gone unused since the last time. No clause may be the
    /// reason for a literal above level 0.
    pub async fn clean(&mut self, context: &Context) -> Result<(), OutOfMemory> {
        for list in self.lists.iter_mut() {
            let watches = &mut self.pool[list.start as usize..][..list.len as usize];
            list.len = 0;
            for index in 0..watches.len() {
                watches[list.len as usize] = watches[index];
                list.len += u32::from(watches[index].clause == BINARY);
            }
            context.pace.spend(1 + watches.len() / 8).await;
        }
        let (mut read, mut write) = (0, 0);
        while read < self.arena.len() {
            let (size, glue) = (HEADER + self.arena[read].index(), self.arena[read + 1].0);
            if glue & USED != 0 || glue <= KEPT_GLUE {
                self.arena.copy_within(read..read + size, write);
                self.arena[write + 1].0 &= !USED;
                self.watch_both(
                    self.arena[write + HEADER],
                    self.arena[write + HEADER + 1],
                    write as u32,
                )?;
                write += size;
            }
            read += size;
            context.pace.spend(2).await;
        }
        self.arena.truncate(write);
        Ok(())
    }

    fn watch_both(
        &mut self,
        first: Literal,
        second: Literal,
        clause: u32,
    ) -> Result<(), OutOfMemory> {
        self.watch(first, Watch { blocker: second, clause })?;
        self.watch(second, Watch { blocker: first, clause })
    }
}

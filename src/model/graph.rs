//! A fixed directed graph, laid out for searching in both directions.

use std::ops::Range;

use super::Vertex;
use crate::runtime::{Buf, Meter, OutOfMemory, Pace};

/// Edges are numbered from 0, those of one source together.
#[derive(Debug)]
pub struct Graph {
    out_start: Buf<u32>,
    out_ends: Buf<Vertex>,
    in_start: Buf<u32>,
    in_ends: Buf<Vertex>,
}

impl Graph {
    /// The graph in which `successors(v)` are the ends of the edges out of `v`.
    pub async fn build<I: Iterator<Item = Vertex>>(
        meter: &Meter,
        pace: &Pace,
        (vertices, most_edges): (usize, usize),
        successors: impl Fn(Vertex) -> I,
    ) -> Result<Self, OutOfMemory> {
        let mut out_start = Buf::with_capacity(meter, vertices + 1)?;
        let mut out_ends = Buf::with_capacity(meter, most_edges)?;
        let mut in_start = Buf::filled_paced(meter, pace, vertices + 2, 0_u32).await?;
        for from in (0..vertices).map(Vertex::at) {
            out_start.push(out_ends.len() as u32)?;
            for to in successors(from) {
                out_ends.push(to)?;
                in_start[to.index() + 2] += 1;
            }
            pace.spend(3).await;
        }
        out_start.push(out_ends.len() as u32)?;
        for v in 2..vertices + 2 {
            in_start[v] += in_start[v - 1];
            pace.spend(v & 1).await;
        }
        let mut in_ends = Buf::filled_paced(meter, pace, out_ends.len(), Vertex(0)).await?;
        for from in 0..vertices {
            for to in &out_ends[out_start[from] as usize..out_start[from + 1] as usize] {
                let slot = &mut in_start[to.index() + 1];
                in_ends[*slot as usize] = Vertex::at(from);
                *slot += 1;
            }
            pace.spend(1).await;
        }
        Ok(Self { out_start, out_ends, in_start, in_ends })
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.out_start.len() - 1
    }

    #[inline]
    pub fn edge_count(&self) -> usize {
        self.out_ends.len()
    }

    /// The most edges out of any vertex.
    pub fn degree(&self) -> usize {
        self.out_start.windows(2).map(|pair| (pair[1] - pair[0]) as usize).max().unwrap_or(0)
    }

    /// The numbers of the edges out of `from`, in the order of [`Graph::successors`].
    #[inline]
    pub fn edges(&self, from: Vertex) -> Range<usize> {
        self.out_start[from.index()] as usize..self.out_start[from.index() + 1] as usize
    }

    #[inline]
    pub fn successors(&self, from: Vertex) -> &[Vertex] {
        &self.out_ends[self.edges(from)]
    }

    #[inline]
    pub fn predecessors(&self, to: Vertex) -> &[Vertex] {
        &self.in_ends[self.in_start[to.index()] as usize..self.in_start[to.index() + 1] as usize]
    }

    #[inline]
    pub fn has_edge(&self, from: Vertex, to: Vertex) -> bool {
        self.successors(from).contains(&to)
    }
}

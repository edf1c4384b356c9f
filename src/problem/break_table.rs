//! The breaks of all stations, stored without an allocation for each station.

use std::ops::Range;

use rayon::prelude::*;

use super::family::CHUNK;
use crate::enclose::Break;

/// Where each station's revenue has kinks or jumps.
#[derive(Debug)]
pub(crate) struct BreakTable {
    chunks: Vec<BreakChunk>,
}

/// The breaks of [`CHUNK`] stations, one station after another.
#[derive(Debug, Default)]
struct BreakChunk {
    breaks: Vec<Break>,
    /// Where each station's share of `breaks` ends.
    ends: Vec<u32>,
}

impl BreakTable {
    /// Asks `find` for the breaks of each station, in parallel.
    pub(super) fn new<B>(stations: usize, find: impl Fn(usize) -> B + Sync) -> Self
    where
        B: IntoIterator<Item = Break>,
    {
        let chunk = |start: usize| {
            let mut chunk = BreakChunk::default();
            for index in start..stations.min(start + CHUNK) {
                chunk.breaks.extend(find(index));
                chunk.ends.push(chunk.breaks.len() as u32);
            }
            chunk.breaks.shrink_to_fit();
            chunk
        };
        let starts = (0..stations).into_par_iter().step_by(CHUNK);
        Self {
            chunks: starts.map(chunk).collect(),
        }
    }

    pub(super) fn of_station(&self, index: usize) -> &[Break] {
        let chunk = &self.chunks[index / CHUNK];
        &chunk.breaks[chunk.share(index % CHUNK)]
    }
}

impl BreakChunk {
    fn share(&self, k: usize) -> Range<usize> {
        let start = k.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        start as usize..self.ends[k] as usize
    }
}

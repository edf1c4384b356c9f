//! A number for each station.

use crate::number::Interval;

/// A number for each station, stored once while they are all the same.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    /// Empty while `span` is a single point.
    values: Vec<f64>,
    len: usize,
    pub span: Interval,
}

impl Default for Column {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            len: 0,
            span: Interval::new(f64::INFINITY, f64::NEG_INFINITY),
        }
    }
}

impl FromIterator<f64> for Column {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut column = Self::default();
        values.into_iter().for_each(|x| column.push(x));
        column
    }
}

impl Column {
    pub fn len(&self) -> usize {
        self.len
    }

    pub(super) fn push(&mut self, x: f64) {
        if self.span.is_point() && x != self.span.lo {
            self.values = vec![self.span.lo; self.len];
        }
        self.span = self.span.hull(x.into());
        self.len += 1;
        if !self.values.is_empty() {
            self.values.push(x);
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> f64 {
        self.values.get(row).copied().unwrap_or(self.span.lo)
    }

    /// Copies the first of `rows` into `out`.
    #[inline]
    pub fn gather(&self, rows: &[u32], out: &mut [f64]) {
        let (rows, first) = (&rows[..out.len()], rows.first().copied().unwrap_or(0));
        if self.values.is_empty() {
            out.fill(self.span.lo);
        } else if out.len() > 8
            && rows[out.len() - 1] == first + out.len() as u32 - 1
            && rows
                .iter()
                .zip(first..)
                .fold(true, |run, (&row, next)| run & (row == next))
        {
            out.copy_from_slice(&self.values[first as usize..][..out.len()]);
        } else {
            out.iter_mut()
                .zip(rows)
                .for_each(|(out, &row)| *out = self.values[row as usize]);
        }
    }
}

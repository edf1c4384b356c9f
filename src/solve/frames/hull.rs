//! The concave hull of some cells of an envelope, in floats. It steers the search; no bound rests on it.

use crate::check::Cell;

#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    pub window: f64,
    /// Weight times window.
    pub time: f64,
    pub height: f64,
    /// About what is earned there.
    pub earned: f64,
}

#[derive(Default)]
pub(super) struct Hull {
    vertices: Vec<Vertex>,
    /// From each vertex to the next, for a unit of time. They fall.
    slopes: Vec<f64>,
}

impl Hull {
    pub fn of(cells: &[Cell], weight: f64) -> Self {
        let mut hull = Self::default();
        for cell in cells {
            for end in cell.ends() {
                // The line over a jump is at its top throughout, and only one end earns that.
                let attained = if cell.is_sliver() {
                    cell.better_end()
                } else {
                    end
                };
                hull.add(Vertex {
                    window: attained.window,
                    time: weight * end.window,
                    height: end.height,
                    earned: attained.earned().min(end.height),
                });
            }
        }
        hull
    }

    fn add(&mut self, vertex: Vertex) {
        while let Some(last) = self.vertices.last() {
            if last.time == vertex.time && last.height >= vertex.height {
                return;
            }
            let slope = (vertex.height - last.height) / (vertex.time - last.time);
            if last.time < vertex.time && self.slopes.last().is_none_or(|&before| before > slope) {
                self.slopes.push(slope);
                break;
            }
            self.vertices.pop();
            self.slopes.pop();
        }
        self.vertices.push(vertex);
    }

    pub fn is_empty(&self) -> bool {
        self.vertices.is_empty()
    }

    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// The vertex that earns most at `price`, the first of any that tie. There must be one.
    #[inline]
    pub fn best_at(&self, price: f64) -> &Vertex {
        &self.vertices[self.slopes.partition_point(|&slope| slope > price)]
    }

    pub fn shortest(&self) -> &Vertex {
        self.best_at(f64::INFINITY)
    }
}

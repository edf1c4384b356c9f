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
        for end in cells.iter().flat_map(Cell::ends) {
            hull.add(Vertex {
                window: end.window,
                time: weight * end.window,
                height: end.height,
                earned: end.earned(),
            });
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

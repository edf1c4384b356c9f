//! A subproblem of the search for a frame: the roles that each station may still have.

use std::cmp::Ordering;

use super::menus::Menus;
use super::roles::{Role, Roles};

/// How many stations may be [well served](Role::is_counted), both ends included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Count {
    pub least: usize,
    pub most: usize,
}

impl Count {
    pub const ANY: Self = Self {
        least: 0,
        most: usize::MAX,
    };
}

#[derive(Clone)]
pub(super) struct Node {
    /// One set for each station.
    pub roles: Vec<Roles>,
    pub count: Count,
    /// No frame in the subproblem earns more.
    pub bound: f64,
    /// The price of its last relaxation, from which the next one starts.
    pub price: f64,
    /// How often it has been put back. Each time, every method gets four times as much work.
    pub level: u32,
}

impl Node {
    pub fn root(menus: &Menus<'_>) -> Self {
        Self {
            roles: menus.possible_roles(),
            count: Count::ANY,
            bound: f64::INFINITY,
            price: 0.0,
            level: 0,
        }
    }

    pub fn is_decided(&self) -> bool {
        self.roles.iter().all(|roles| roles.is_decided())
    }

    /// The two parts in which at most `count` stations are well served, and more.
    pub fn split_count(&self, count: usize) -> [Self; 2] {
        let fewer = Count {
            most: count,
            ..self.count
        };
        let more = Count {
            least: count + 1,
            ..self.count
        };
        [fewer, more].map(|count| Self {
            count,
            ..self.clone()
        })
    }

    /// The two parts in which `station` has a role before `role`, and that or a later one.
    ///
    /// Identical stations can swap places, so only frames are searched in which their roles never rise from one
    /// to the next.
    pub fn split_role(&self, menus: &Menus<'_>, station: u32, role: Role) -> [Self; 2] {
        let mut before = self.clone();
        let mut from_there = self.clone();
        for &twin in &menus.of(station).members {
            let roles = self.roles[twin as usize];
            if twin >= station {
                before.roles[twin as usize] = roles - Roles::from_up(role);
            }
            if twin <= station {
                from_there.roles[twin as usize] = roles & Roles::from_up(role);
            }
        }
        [before, from_there]
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

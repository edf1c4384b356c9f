//! What a station can be in a frame, and sets of those.

use std::ops::{BitAnd, BitOr, Sub};

/// In order of how much time they take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Skipped,
    /// It shares a wavelength, with a window before its revenue's deepest valley.
    Short,
    /// It shares one, with a window past that valley, or with any if there is none.
    Long,
    /// It has a dedicated wavelength.
    Alone,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::Skipped, Self::Short, Self::Long, Self::Alone];

    /// Whether it counts as well served. A search branches on how many are.
    pub fn is_counted(self) -> bool {
        self >= Self::Long
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Roles(u8);

impl Roles {
    pub const NONE: Self = Self(0);
    pub const SHARING: Self = Self(Self::only(Role::Short).0 | Self::only(Role::Long).0);
    pub const SERVED: Self = Self::from_up(Role::Short);

    pub const fn only(role: Role) -> Self {
        Self(1 << role as u8)
    }

    /// `role` and all that come after it.
    pub const fn from_up(role: Role) -> Self {
        Self((u8::MAX << role as u8) & 0b1111)
    }

    #[inline]
    pub fn has(self, role: Role) -> bool {
        self.meets(Self::only(role))
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Role> {
        Role::ALL.into_iter().filter(move |&role| self.has(role))
    }

    /// Whether it is settled if the station is skipped, shares a wavelength or has its own.
    pub fn is_decided(self) -> bool {
        self.0.count_ones() == 1 || self == Self::SHARING
    }
}

impl FromIterator<Role> for Roles {
    fn from_iter<I: IntoIterator<Item = Role>>(roles: I) -> Self {
        roles
            .into_iter()
            .map(Self::only)
            .fold(Self::NONE, Self::bitor)
    }
}

impl BitOr for Roles {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Roles {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Roles {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

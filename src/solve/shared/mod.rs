//! What several families of methods use.

pub(super) mod pieces;
pub(super) mod settle;

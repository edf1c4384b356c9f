//! What several families of methods use.

pub(super) mod blocks;
pub(super) mod minimums;
pub(super) mod pieces;
pub(super) mod settle;
pub(super) mod slack;

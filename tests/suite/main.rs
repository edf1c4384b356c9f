//! The tests that use only the public API and the command. They form one binary, which links once.

mod awkward;
mod certificates;
#[cfg(feature = "cli")]
mod command;
mod common;
mod constants;
mod curves;
mod exact_fits;
mod files;
mod formats;
mod formulas;
mod frame_curves;
mod frame_solvers;
mod frame_studies;
mod frame_views;
mod frames;
mod frames_random;
mod global;
#[cfg(feature = "plot")]
mod heat_maps;
mod language;
mod layout;
mod limits;
mod lp;
mod misleading;
mod oracle;
mod outcomes;
mod packet_types;
mod paper;
mod plausible;
mod proofs;
mod queues;
mod queue_simulation;
mod schedules;
mod second_visits;
mod sensitivity;
mod simulation;
mod snapshots;
mod solvers;
mod special;
mod sweeps;
mod tables;
mod top_keys;
mod top_keys_random;
mod top_keys_reports;
mod warnings;

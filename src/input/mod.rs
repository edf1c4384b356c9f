//! Model files, station tables and overrides into a model, with source spans.

mod assignment;
mod cases;
mod decode;
mod document;
mod markdown;
mod model_file;
mod reader;
mod table;

pub use reader::ModelReader;

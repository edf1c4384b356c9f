//! Model files, station tables and overrides into a model, with source spans.

mod assignment;
mod cases;
mod columns;
mod decode;
mod document;
mod markdown;
mod model_file;
mod reader;
mod table;
mod writer;

pub use reader::ModelReader;

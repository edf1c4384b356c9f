//! The starter models, embedded from `models/`.

use include_dir::{Dir, include_dir};

use crate::failure::Failure;

static MODELS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/models");

/// Each template's name and text: the catalogue in order, then the paper's.
fn templates() -> Vec<(&'static str, &'static str)> {
    let named = |file: &'static include_dir::File<'_>| {
        Some((
            file.path().file_name()?.to_str()?.strip_suffix(".toml")?,
            file.contents_utf8()?,
        ))
    };
    let sorted = |folder: &'static Dir<'_>| {
        folder
            .files()
            .filter_map(named)
            .collect::<std::collections::BTreeSet<_>>()
    };
    [&MODELS]
        .into_iter()
        .chain(MODELS.dirs())
        .flat_map(sorted)
        .collect()
}

pub fn list() -> String {
    let line = |(name, text): (&str, &str)| {
        let title = text
            .lines()
            .find_map(|line| line.strip_prefix("title = "))
            .unwrap_or("");
        format!("{name:18}{}\n", title.trim_matches('"'))
    };
    templates().into_iter().map(line).collect()
}

pub fn text(wanted: &str) -> Result<String, Failure> {
    let (templates, name) = (
        templates(),
        wanted
            .trim_start_matches("paper/")
            .trim_end_matches(".toml")
            .to_lowercase(),
    );
    templates
        .iter()
        .find(|template| template.0 == name)
        .map(|template| template.1.into())
        .ok_or_else(|| {
            let near = templates
                .iter()
                .map(|template| (strsim::damerau_levenshtein(&name, template.0), template.0))
                .filter(|near| near.0 <= 3)
                .min();
            let hint = near.map_or("`pollopt new` lists them".into(), |near| {
                format!("did you mean `{}`?", near.1)
            });
            Failure::Usage(format!("there is no template `{wanted}`"), hint)
        })
}

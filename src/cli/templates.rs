//! The starter models, embedded from `models/`.

use include_dir::{Dir, File, include_dir};

use crate::cli::failure::Failure;

static MODELS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/models");

/// A name that is more edits than this from every template is no typing error.
const MOST_EDITS: usize = 3;

struct Template {
    name: &'static str,
    text: &'static str,
}

impl Template {
    fn of(file: &'static File<'_>) -> Option<Self> {
        Some(Self {
            name: file.path().file_name()?.to_str()?.strip_suffix(".toml")?,
            text: file.contents_utf8()?,
        })
    }

    fn title(&self) -> &'static str {
        let mut lines = self.text.lines();
        let quoted = lines.find_map(|line| line.strip_prefix("title = "));
        quoted.unwrap_or("").trim_matches('"')
    }
}

/// The catalogue in order, then the paper's.
fn templates() -> Vec<Template> {
    let mut templates = Vec::new();
    for folder in [&MODELS].into_iter().chain(MODELS.dirs()) {
        let mut found: Vec<Template> = folder.files().filter_map(Template::of).collect();
        found.sort_by_key(|template| template.name);
        templates.extend(found);
    }
    templates
}

pub fn list() -> String {
    let line = |template: &Template| format!("{:18}{}\n", template.name, template.title());
    templates().iter().map(line).collect()
}

pub fn text(wanted: &str) -> Result<String, Failure> {
    let name = wanted
        .trim_start_matches("paper/")
        .trim_end_matches(".toml")
        .to_lowercase();
    let templates = templates();
    if let Some(template) = templates.iter().find(|template| template.name == name) {
        return Ok(template.text.into());
    }
    let hint = match nearest(&name, &templates) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "`pollopt new` lists them".into(),
    };
    let message = format!("there is no template `{wanted}`");
    Err(Failure::usage_with_hint(message, hint))
}

fn nearest(name: &str, templates: &[Template]) -> Option<&'static str> {
    let names = templates.iter().map(|template| template.name);
    let (edits, nearest) = names
        .map(|known| (strsim::damerau_levenshtein(name, known), known))
        .min()?;
    (edits <= MOST_EDITS).then_some(nearest)
}

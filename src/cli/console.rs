//! Everything that goes to standard error: errors, warnings and progress.

use std::cell::RefCell;
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};
use pollopt::{Diagnostic, Options, Progress};

use crate::cli::arguments::General;
use crate::cli::failure::Failure;

/// A run shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Console {
    quiet: bool,
    strict: bool,
    /// The warnings given so far. A result repeats those of its model, which were shown before the
    /// run.
    warned: RefCell<Vec<Diagnostic>>,
    color: ColorChoice,
    /// Draws only on a terminal.
    bar: ProgressBar,
}

impl Console {
    pub fn new(general: &General) -> Self {
        Self {
            quiet: general.quiet,
            strict: general.strict,
            warned: RefCell::default(),
            color: general.color,
            bar: ProgressBar::no_length(),
        }
    }

    fn colors(&self, is_terminal: bool) -> bool {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        self.color == ColorChoice::Always
            || (self.color == ColorChoice::Auto && is_terminal && !declined)
    }

    pub fn colors_result(&self, to_file: bool) -> bool {
        self.colors(!to_file && std::io::stdout().is_terminal())
    }

    pub fn fail(&self, failure: &Failure) {
        match failure {
            Failure::Model(error) => self.diagnose(Level::ERROR, error.diagnostic()),
            Failure::Usage { message, hint } => {
                self.show(Level::ERROR, message, None, hint.as_deref())
            }
            Failure::Strict(warnings) => {
                for warning in warnings {
                    self.diagnose(Level::ERROR, warning);
                }
                let message = "--strict makes every warning an error";
                self.show(Level::ERROR, message, None, None);
            }
        }
    }

    /// Shows the warnings that are new. Under `--strict`, any warning is a failure instead.
    pub fn warn(&self, warnings: &[Diagnostic]) -> Result<(), Failure> {
        if self.strict && !warnings.is_empty() {
            return Err(Failure::Strict(warnings.to_vec()));
        }
        let mut warned = self.warned.borrow_mut();
        for warning in warnings {
            if !self.quiet && !warned.contains(warning) {
                self.diagnose(Level::WARNING, warning);
                warned.push(warning.clone());
            }
        }
        Ok(())
    }

    /// Says something about the output rather than the result, which `--strict` therefore lets
    /// pass.
    pub fn remark(&self, message: &str) {
        if !self.quiet {
            self.show(Level::WARNING, message, None, None);
        }
    }

    fn diagnose(&self, level: Level<'_>, diagnostic: &Diagnostic) {
        self.show(
            level,
            diagnostic.message(),
            diagnostic.place(),
            diagnostic.hint(),
        );
    }

    fn show(
        &self,
        level: Level<'_>,
        message: &str,
        place: Option<&pollopt::Place>,
        hint: Option<&str>,
    ) {
        self.end_progress();
        let mut group = Group::with_title(level.primary_title(message));
        if let Some(place) = place {
            let (line, culprit) = place.excerpt();
            group = group.element(
                Snippet::source(line)
                    .line_start(place.line())
                    .path(place.origin())
                    .annotation(AnnotationKind::Primary.span(culprit)),
            );
        }
        let group = group
            .elements(hint.map(|hint| Level::HELP.message(hint.replace(char::is_control, " "))));
        let renderer = if self.colors(std::io::stderr().is_terminal()) {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        // There is nowhere left to report that standard error is closed.
        let _ = writeln!(std::io::stderr(), "{}", renderer.render(&[group]));
    }

    pub fn with_progress(&self, options: Options) -> Options {
        if self.quiet || !std::io::stderr().is_terminal() {
            return options;
        }
        let bar = self.bar.clone();
        let style = ProgressStyle::with_template("{elapsed} {wide_msg}");
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        let start = Instant::now();
        options.on_progress(move |progress| {
            if start.elapsed() >= PATIENCE
                && let Some(message) = progress_message(progress)
            {
                bar.set_message(message);
            }
        })
    }

    pub fn end_progress(&self) {
        if !self.bar.message().is_empty() {
            self.bar.finish_and_clear();
        }
    }
}

fn progress_message(progress: Progress) -> Option<String> {
    match progress {
        Progress::Search {
            nodes,
            lower,
            upper,
            minimizes,
            ..
        } => Some(search_message(lower, upper, minimizes) + &format!(", {nodes} nodes")),
        Progress::Points { done, total, .. } => {
            let percent = 100 * done / total;
            Some(format!("{done} of {total} points ({percent}%)"))
        }
    }
}

/// `lower` is −∞ until something that fits has been found.
fn search_message(lower: f64, upper: f64, minimizes: bool) -> String {
    let [best, bound] = [lower, upper].map(|x| if minimizes { 0.0 - x } else { x });
    if !lower.is_finite() {
        return format!("nothing found yet: bound {bound:.9e}");
    }
    // Bounds that meet at 0 have no gap, although the quotient has no value.
    let gap = if upper == lower {
        0.0
    } else {
        (upper - lower) / lower.abs()
    };
    format!("gap {gap:.1e}: best {best:.9e}, bound {bound:.9e}")
}

#[cfg(test)]
mod tests {
    use super::search_message;

    #[test]
    fn a_search_has_a_gap_only_once_it_has_found_something() {
        let before = search_message(f64::NEG_INFINITY, -2.0, true);
        assert_eq!(before, "nothing found yet: bound 2.000000000e0");
        assert!(search_message(0.0, 0.0, false).starts_with("gap 0.0e0"));
        assert!(search_message(2.0, 3.0, false).starts_with("gap 5.0e-1"));
    }
}

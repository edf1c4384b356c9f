//! Keeps the studies of formulas from passing the paper's revenue off as that of a queue.

use crate::error::{Error, Result};
use crate::problem::Problem;

/// Refuses a model with a `service_rate` or a `buffer`. `job` says what the study does with a formula, and
/// `on_the_papers` what it would give for the model without them.
pub(super) fn refuse_queues(problem: &Problem, job: &str, on_the_papers: &str) -> Result<()> {
    let model = &problem.model;
    let Some(key) = model.top.queue_key() else {
        return Ok(());
    };
    let message = format!(
        "{job}, but with `{}` a station's revenue has no formula: it comes from the Markov chain of its queue",
        key.key
    );
    let limits = [&model.top.service_rate, &model.top.buffer]
        .into_iter()
        .flatten();
    let removal = if limits
        .clone()
        .all(|limit| model.top_key(&limit.key).is_some())
    {
        let changes = Vec::from_iter(limits.map(|limit| format!("--set {}=inf", limit.key)));
        format!("add `{}`", changes.join(" "))
    } else {
        // `--set` would change the stations' definition of that name.
        "leave out `service_rate` and `buffer` at the top of the file".into()
    };
    Err(Error::value(message)
        .at(model.place_of_key(key))
        .hint(format!(
            "`curve` tabulates it, with its differences; for {on_the_papers}, {removal}"
        )))
}

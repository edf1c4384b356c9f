//! Runs one command: reads the model, calls the library, and writes the result.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::CommandFactory;
use pollopt::{
    Axis, CheckMethod, Diagnostic, Format, Model, ModelReader, Options, Plot, Problem, Report,
    SimulationPlan, Style,
};

use crate::arguments::{
    Arguments, Changes, Command, Effort, FormatName, General, Input, MethodName, SolverName,
};
use crate::console::Console;
use crate::failure::Failure;
use crate::output::Outputs;
use crate::templates;

struct Invocation<'a> {
    general: General,
    console: &'a Console,
    outputs: Outputs,
}

/// Returns whether every check held.
pub fn run(Arguments { command, general }: Arguments, console: &Console) -> Result<bool, Failure> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(general.threads.map_or(0, usize::from))
        .use_current_thread();
    pool.build_global().map_err(|cause| {
        Failure::Usage(
            format!("cannot start the threads: {cause}"),
            "lower --threads".into(),
        )
    })?;
    let plot = match &command {
        Command::Solve { drawing, .. }
        | Command::Check { drawing, .. }
        | Command::Sweep { drawing, .. } => drawing.plot.as_deref(),
        _ => None,
    };
    let outputs = Outputs::new(general.output.as_deref(), plot)?;
    Invocation {
        general,
        console,
        outputs,
    }
    .run(command)
}

impl Invocation<'_> {
    fn run(&self, command: Command) -> Result<bool, Failure> {
        match command {
            Command::Solve {
                input,
                solver,
                trace,
                no_verify,
                timings,
                effort,
                ..
            } => {
                let start = Instant::now();
                let problem = self.problem(&input)?;
                let load = start.elapsed().as_secs_f64();
                let mut answer = pollopt::solve(
                    &problem,
                    &self
                        .options(&effort, solver)
                        .trace(trace)
                        .verify(!no_verify)
                        .timings(timings),
                )?;
                answer
                    .seconds
                    .iter_mut()
                    .for_each(|seconds| seconds.load = Some(load));
                self.finish_with_plot(&answer, || Plot::of_answer(&problem, &answer))
            }
            Command::Check {
                input,
                method,
                samples,
                ..
            } => {
                let problem = self.problem(&input)?;
                let options = Options::default().check_method(if method == MethodName::Sample {
                    CheckMethod::Sample
                } else {
                    CheckMethod::Prove
                });
                let check = pollopt::check(
                    &problem,
                    &samples.into_iter().fold(options, Options::samples),
                )?;
                self.finish_with_plot(&check, || Plot::of_check(&problem, &check))
            }
            Command::Compare { input, effort, .. } => self.finish(&pollopt::compare(
                &self.problem(&input)?,
                &[],
                &self.options(&effort, SolverName::Auto),
            )?),
            Command::Verify {
                models,
                changes,
                effort,
            } => {
                let models = models
                    .iter()
                    .map(|path| self.model(path, &changes))
                    .collect::<Result<Vec<_>, _>>()?;
                let verification =
                    pollopt::verify(&models, &self.options(&effort, SolverName::Auto))?;
                self.finish(&verification)
            }
            Command::Derive { input } => self.finish(&pollopt::derive(&self.problem(&input)?)?),
            Command::Sweep {
                input,
                vary,
                solver,
                no_verify,
                effort,
                ..
            } => {
                let axes = vary
                    .iter()
                    .map(|text| text.parse())
                    .collect::<Result<Vec<Axis>, _>>()?;
                let model = self.model(&input.model, &input.changes)?;
                if self.general.strict {
                    self.console
                        .warn(&warnings_before_sweep(&model, &axes).unwrap_or_default())?;
                }
                let sweep = pollopt::sweep(
                    &model,
                    &axes,
                    &self.options(&effort, solver).verify(!no_verify),
                )?;
                self.finish_with_plot(&sweep, || Plot::of_sweep(&sweep))
            }
            Command::Sensitivity {
                input,
                parameter,
                effort,
            } => {
                let only: Vec<&str> = parameter.iter().map(String::as_str).collect();
                self.finish(&pollopt::sensitivity(
                    &self.problem(&input)?,
                    &only,
                    &self.options(&effort, SolverName::Auto),
                )?)
            }
            Command::Simulate {
                input,
                cycles,
                seed,
                windows,
                effort,
            } => {
                let plan = windows.into_iter().fold(
                    SimulationPlan::default().cycles(cycles).seed(seed),
                    SimulationPlan::windows,
                );
                let simulation = pollopt::simulate(
                    &self.problem(&input)?,
                    &plan,
                    &self.options(&effort, SolverName::Auto),
                )?;
                self.finish(&simulation)
            }
            Command::New { template } => {
                let text = template
                    .map_or_else(|| Ok(templates::list()), |name| templates::text(&name))?;
                self.outputs
                    .write(|out| out.write_all(text.as_bytes()))
                    .map(|()| true)
            }
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "pollopt", &mut script);
                self.outputs
                    .write(|out| out.write_all(&script))
                    .map(|()| true)
            }
        }
    }

    fn model(&self, path: &Path, changes: &Changes) -> Result<Model, Failure> {
        let reader = changes
            .set
            .iter()
            .fold(ModelReader::new(), |reader, assignment| {
                reader.set(assignment)
            });
        let reader = changes.stations.iter().fold(reader, ModelReader::stations);
        let from_stdin = path == Path::new("-");
        let model = if from_stdin {
            reader.read("standard input", std::io::stdin().lock())
        } else {
            reader.file(path)
        }?;
        // Standard input may be redirected from the very file that is to be written.
        let stdin = from_stdin.then(|| PathBuf::from("/dev/stdin"));
        model
            .files()
            .iter()
            .chain(&stdin)
            .try_for_each(|input| self.outputs.spare(input))?;
        Ok(model)
    }

    fn problem(&self, input: &Input) -> Result<Problem, Failure> {
        let problem = self.model(&input.model, &input.changes)?.compile()?;
        self.console.warn(problem.warnings())?;
        Ok(problem)
    }

    fn options(&self, effort: &Effort, solver: SolverName) -> Options {
        let options = self.console.with_progress(
            Options::default()
                .gap(effort.gap)
                .time_limit(effort.time_limit),
        );
        match solver {
            SolverName::Auto => options,
            SolverName::Named(&method) => options.method(method),
        }
    }

    /// Warnings come first, so that `--strict` stops the run before anything is written.
    fn finish(&self, report: &dyn Report) -> Result<bool, Failure> {
        self.console.warn(report.warnings())?;
        self.write(report)
    }

    fn finish_with_plot(
        &self,
        report: &dyn Report,
        plot: impl FnOnce() -> Plot,
    ) -> Result<bool, Failure> {
        self.console.warn(report.warnings())?;
        self.outputs.plot(plot)?;
        self.write(report)
    }

    fn write(&self, report: &dyn Report) -> Result<bool, Failure> {
        self.console.end_progress();
        let format = match self.general.format {
            FormatName::Table => Format::Table,
            FormatName::Json => Format::Json,
            FormatName::Csv => Format::Csv,
            FormatName::Markdown => Format::Markdown,
            FormatName::Latex => Format::Latex,
        };
        let style =
            Style::from(format).color(self.console.colors_result(self.general.output.is_some()));
        let style = self
            .general
            .digits
            .into_iter()
            .map(usize::from)
            .fold(style, Style::digits);
        self.outputs.write(|out| report.write(out, style))?;
        if !report.passed() && (format == Format::Csv || self.general.output.is_some()) {
            self.console
                .remark("a check failed; the table and JSON formats say which");
        }
        Ok(report.passed())
    }
}

/// The model's own warnings, less those about a value that the sweep replaces. `None` if the model is not
/// valid as it stands or at the first point, which need not stop the sweep.
fn warnings_before_sweep(model: &Model, axes: &[Axis]) -> Option<Vec<Diagnostic>> {
    let mut first_point = model.clone();
    for axis in axes {
        first_point.set(&axis.name, *axis.values.first()?).ok()?;
    }
    let as_written = model.compile().ok()?;
    let mut warnings = first_point.compile().ok()?.warnings().to_vec();
    warnings.retain(|warning| {
        as_written
            .warnings()
            .iter()
            .any(|own| own.message() == warning.message())
    });
    Some(warnings)
}

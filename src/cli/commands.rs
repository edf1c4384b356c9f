//! Runs one command: reads the model, calls the library, and writes the result.

use std::path::Path;
use std::time::Instant;

use clap::CommandFactory;
use pollopt::{
    Axis, Diagnostic, Format, Model, ModelReader, Options, Plot, Problem, Report, Show,
    SimulationPlan, Style,
};

use crate::cli::arguments::{
    Arguments, CertifyArguments, Changes, CheckArguments, Command, CompareArguments,
    CompletionsArguments, CurveArguments, DeriveArguments, Effort, General, Input, NewArguments,
    ScheduleArguments, SensitivityArguments, SimulateArguments, SolveArguments, SolverName,
    SweepArguments, VerifyArguments,
};
use crate::cli::console::Console;
use crate::cli::failure::Failure;
use crate::cli::output::Outputs;
use crate::cli::templates;

/// How a command ended that wrote its result.
pub enum Outcome {
    Passed,
    CheckFailed,
}

struct Invocation<'a> {
    general: General,
    console: &'a Console,
    outputs: Outputs,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<Outcome, Failure> {
    let Arguments { command, general } = arguments;
    start_threads(general.threads)?;
    let outputs = Outputs::new(general.output.as_deref(), command.plot())?;
    let invocation = Invocation {
        general,
        console,
        outputs,
    };
    match command {
        Command::Solve(arguments) => invocation.solve(arguments),
        Command::Schedule(arguments) => invocation.schedule(arguments),
        Command::Check(arguments) => invocation.check(arguments),
        Command::Certify(arguments) => invocation.certify(arguments),
        Command::Compare(arguments) => invocation.compare(arguments),
        Command::Verify(arguments) => invocation.verify(arguments),
        Command::Curve(arguments) => invocation.curve(arguments),
        Command::Derive(arguments) => invocation.derive(arguments),
        Command::Sweep(arguments) => invocation.sweep(arguments),
        Command::Sensitivity(arguments) => invocation.sensitivity(arguments),
        Command::Simulate(arguments) => invocation.simulate(arguments),
        Command::New(arguments) => invocation.template(arguments),
        Command::Completions(arguments) => invocation.completions(arguments),
    }
}

fn start_threads(threads: Option<u16>) -> Result<(), Failure> {
    // rayon reads 0 as one for each core.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .use_current_thread();
    pool.build_global().map_err(|cause| {
        let message = format!("cannot start the threads: {cause}");
        Failure::usage_with_hint(message, "lower --threads")
    })
}

/// The subcommands.
impl Invocation<'_> {
    fn solve(&self, arguments: SolveArguments) -> Result<Outcome, Failure> {
        let start = Instant::now();
        let problem = self.problem(&arguments.input)?;
        let load = start.elapsed().as_secs_f64();
        let options = self
            .options(&arguments.effort, arguments.solver)
            .trace(arguments.trace)
            .verify(!arguments.no_verify)
            .timings(arguments.timings);
        let mut answer = pollopt::solve(&problem, &options)?;
        if let Some(seconds) = &mut answer.seconds {
            seconds.load = Some(load);
        }
        let outcome = self.finish_with_plot(&answer, || Plot::of_answer(&problem, &answer));
        // The process is about to end, and freeing each station's name would take a twentieth of its time.
        std::mem::forget(answer);
        outcome
    }

    fn schedule(&self, arguments: ScheduleArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        let options = self.options(&arguments.effort, arguments.solver);
        let schedule = pollopt::schedule(&problem, &options)?;
        self.finish_with_plot(&schedule, || Plot::of_schedule(&schedule))
    }

    fn check(&self, arguments: CheckArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        let mut options = Options::default().check_method(arguments.method.into());
        if let Some(samples) = arguments.samples {
            options = options.samples(samples);
        }
        let check = pollopt::check(&problem, &options)?;
        self.finish_with_plot(&check, || Plot::of_check(&problem, &check))
    }

    fn certify(&self, arguments: CertifyArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        let options = self.auto_options(&arguments.effort);
        let windows = &arguments.windows;
        self.finish(&match arguments.assign {
            Some(numbers) => {
                let assignment: Vec<_> = numbers.iter().map(|&k| (k > 0).then_some(k)).collect();
                pollopt::certify_assigned(&problem, windows, &assignment, &options)?
            }
            None => pollopt::certify(&problem, windows, &options)?,
        })
    }

    fn compare(&self, arguments: CompareArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        let options = self.auto_options(&arguments.effort);
        self.finish(&pollopt::compare(&problem, &[], &options)?)
    }

    fn verify(&self, arguments: VerifyArguments) -> Result<Outcome, Failure> {
        let mut models = Vec::new();
        for path in &arguments.models {
            models.push(self.model(path, &arguments.changes)?);
        }
        let options = self.auto_options(&arguments.effort);
        self.finish(&pollopt::verify(&models, &options)?)
    }

    fn curve(&self, arguments: CurveArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        let only: Vec<&str> = arguments.station.iter().map(String::as_str).collect();
        let table = pollopt::curve(&problem, &only, arguments.points)?;
        self.finish_with_plot(&table, || Plot::of_curves(&problem, &table))
    }

    fn derive(&self, arguments: DeriveArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        self.finish(&pollopt::derive(&problem)?)
    }

    fn sweep(&self, arguments: SweepArguments) -> Result<Outcome, Failure> {
        let axes = arguments.vary.iter().map(|text| text.parse());
        let axes: Vec<Axis> = axes.collect::<Result<_, _>>()?;
        let model = self.model(&arguments.input.model, &arguments.input.changes)?;
        let show: Option<Show> = arguments.show.as_deref().map(str::parse).transpose()?;
        if let Some(show) = &show {
            show.check(&model, &axes)?;
        }
        if self.general.strict {
            let warnings = warnings_before_sweep(&model, &axes).unwrap_or_default();
            self.console.warn(&warnings)?;
        }
        let options = self
            .options(&arguments.effort, arguments.solver)
            .verify(!arguments.no_verify);
        let sweep = pollopt::sweep(&model, &axes, &options)?;
        let chosen = show.map(|show| Plot::of_sweep_showing(&sweep, &show));
        let chosen = chosen.transpose()?;
        self.finish_with_plot(&sweep, || chosen.unwrap_or_else(|| Plot::of_sweep(&sweep)))
    }

    fn sensitivity(&self, arguments: SensitivityArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        let only: Vec<&str> = arguments.parameter.iter().map(String::as_str).collect();
        let options = self.auto_options(&arguments.effort);
        self.finish(&pollopt::sensitivity(&problem, &only, &options)?)
    }

    fn simulate(&self, arguments: SimulateArguments) -> Result<Outcome, Failure> {
        let problem = self.problem(&arguments.input)?;
        let mut plan = SimulationPlan::default()
            .cycles(arguments.cycles)
            .seed(arguments.seed);
        if let Some(windows) = arguments.windows {
            plan = plan.windows(windows);
        }
        if let Some(numbers) = arguments.assign {
            plan = plan.assign(numbers.iter().map(|&k| (k > 0).then_some(k)).collect());
        }
        let options = self.auto_options(&arguments.effort);
        self.finish(&pollopt::simulate(&problem, &plan, &options)?)
    }

    fn template(&self, arguments: NewArguments) -> Result<Outcome, Failure> {
        let text = match arguments.template {
            Some(name) => templates::text(&name)?,
            None => templates::list(),
        };
        self.outputs.write(|out| out.write_all(text.as_bytes()))?;
        Ok(Outcome::Passed)
    }

    fn completions(&self, arguments: CompletionsArguments) -> Result<Outcome, Failure> {
        let mut command = Arguments::command();
        let mut script = Vec::new();
        clap_complete::generate(arguments.shell, &mut command, "pollopt", &mut script);
        self.outputs.write(|out| out.write_all(&script))?;
        Ok(Outcome::Passed)
    }
}

/// The steps that subcommands share.
impl Invocation<'_> {
    fn model(&self, path: &Path, changes: &Changes) -> Result<Model, Failure> {
        let mut reader = ModelReader::new();
        for assignment in &changes.set {
            reader = reader.set(assignment);
        }
        if let Some(table) = &changes.stations {
            reader = reader.stations(table);
        }
        let from_stdin = path == Path::new("-");
        let model = if from_stdin {
            reader.read("standard input", std::io::stdin().lock())?
        } else {
            reader.file(path)?
        };
        for input in model.files() {
            self.outputs.spare(input)?;
        }
        if from_stdin {
            // Standard input may be redirected from the very file that is to be written.
            self.outputs.spare(Path::new("/dev/stdin"))?;
        }
        Ok(model)
    }

    fn problem(&self, input: &Input) -> Result<Problem, Failure> {
        let problem = self.model(&input.model, &input.changes)?.compile()?;
        self.console.warn(problem.warnings())?;
        Ok(problem)
    }

    /// For a command that has no `--solver`.
    fn auto_options(&self, effort: &Effort) -> Options {
        self.options(effort, SolverName::Auto)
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
    fn finish(&self, report: &dyn Report) -> Result<Outcome, Failure> {
        self.console.warn(report.warnings())?;
        self.write(report)
    }

    fn finish_with_plot(
        &self,
        report: &dyn Report,
        plot: impl FnOnce() -> Plot,
    ) -> Result<Outcome, Failure> {
        self.console.warn(report.warnings())?;
        self.outputs.plot(plot)?;
        self.write(report)
    }

    fn write(&self, report: &dyn Report) -> Result<Outcome, Failure> {
        self.console.end_progress();
        let format = Format::from(self.general.format);
        let to_file = self.general.output.is_some();
        let mut style = Style::from(format).color(self.console.colors_result(to_file));
        if let Some(digits) = self.general.digits {
            style = style.digits(digits.into());
        }
        self.outputs.write(|out| report.write(out, style))?;
        if report.passed() {
            return Ok(Outcome::Passed);
        }
        if format == Format::Csv || to_file {
            let remark = "a check failed; the table and JSON formats say which";
            self.console.remark(remark);
        }
        Ok(Outcome::CheckFailed)
    }
}

/// The model's own warnings, less those about a value that the sweep replaces. `None` if the model
/// is not valid as it stands or at the first point, which need not stop the sweep.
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

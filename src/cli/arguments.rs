//! The command line.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use clap::builder::PossibleValue;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};
use pollopt::{CheckMethod, Format, Method, Solver};

/// Divides a polling cycle into service windows so that revenue is greatest, and proves it.
#[derive(Parser)]
#[command(
    name = "pollopt",
    version,
    after_help = "\
Examples:
  pollopt new exponential > m.toml
  pollopt solve m.toml

Exit status:
  0  done, and every check held
  1  a result was printed, but a check failed
  2  bad input or usage, or a warning under --strict"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub general: General,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check concavity, find the best windows, cross-check them and certify them
    #[command(after_help = "\
Examples:
  pollopt solve m.toml
  pollopt solve m.toml --set 'p=min(V/d,1)' --set d=2 --plot m.svg
  pollopt solve m.toml --solver rank --trace
  pollopt solve m.toml --set 'gain=[3,2,1]' --format json")]
    Solve(SolveArguments),
    /// Lay the optimal frame out as a timetable, with a row for each wavelength
    #[command(after_help = "\
Examples:
  pollopt schedule m.toml
  pollopt schedule m.toml --set wavelengths=2 --set slot=0.5 --plot frame.svg
  pollopt schedule m.toml --format csv")]
    Schedule(ScheduleArguments),
    /// Prove or refute concavity and the paper's assumptions, station by station
    #[command(after_help = "\
Examples:
  pollopt check m.toml
  pollopt check m.toml --set 'p=tanh(nu*V)' --plot check.svg
  pollopt check m.toml --method sample --samples 2000")]
    Check(CheckArguments),
    /// Bound how far given windows can be from the best
    #[command(after_help = "\
Examples:
  pollopt certify m.toml --windows 4,3,1 --gap 0.1
  pollopt certify m.toml --set wavelengths=2 --windows 12,6,4 --assign 1,2,2 --gap 0.1
  pollopt certify m.toml --set gain=1 --set nu=1 --windows 2.67,2.67,2.67 --format json")]
    Certify(CertifyArguments),
    /// Run every solver that applies, side by side
    #[command(after_help = "\
Examples:
  pollopt compare m.toml
  pollopt compare m.toml --set count=50 --set cycle=400 --format markdown")]
    Compare(CompareArguments),
    /// Compare the published figures in model files with computed ones
    #[command(after_help = "\
Examples:
  pollopt new table1 > table1.toml
  pollopt verify table1.toml
  pollopt verify table1.toml --format latex")]
    Verify(VerifyArguments),
    /// Tabulate or plot each station's revenue, slope, curvature, p, q and r against its window
    #[command(after_help = "\
Examples:
  pollopt curve m.toml --plot curves.svg
  pollopt curve m.toml --station 2 --points 9 --format csv")]
    Curve(CurveArguments),
    /// Write revenue, slope and curvature as formulas
    #[command(after_help = "\
Examples:
  pollopt derive m.toml
  pollopt derive m.toml --set 'p=1-(1+V)^-nu' --format latex")]
    Derive(DeriveArguments),
    /// Find the optimum along one or two parameters, and where its structure changes
    #[command(after_help = "\
Examples:
  pollopt sweep m.toml --vary 3.gain=0.001:10:41:log --plot sweep.svg
  pollopt sweep m.toml --vary 'cycle=[10,14,20]' --format csv
  pollopt sweep m.toml --vary 1.gain=0.001:10:50:log --vary 2.gain=0.001:10:50:log --plot map.png
  pollopt sweep m.toml --vary nu=0.5:2:30 --vary cycle=8:20:30 --show 3.window --plot map.svg
  pollopt sweep m.toml --vary wavelengths=1:3:3")]
    Sweep(SweepArguments),
    /// Differentiate the optimal revenue and windows in every parameter
    #[command(after_help = "\
Examples:
  pollopt sensitivity m.toml
  pollopt sensitivity m.toml --parameter 3.k --parameter cycle")]
    Sensitivity(SensitivityArguments),
    /// Simulate the node's packets, and compare the means with the formulas
    #[command(after_help = "\
Examples:
  pollopt simulate m.toml
  pollopt simulate m.toml --windows 4,3,1 --cycles 1000000 --seed 7
  pollopt simulate m.toml --set wavelengths=2 --windows 6,4,12 --assign 1,1,2")]
    Simulate(SimulateArguments),
    /// Print a commented starter model, or list the templates
    #[command(after_help = "\
Examples:
  pollopt new
  pollopt new lomax > m.toml")]
    New(NewArguments),
    /// Print shell completions
    #[command(after_help = "\
Examples:
  pollopt completions bash > pollopt.bash
  pollopt completions zsh > _pollopt")]
    Completions(CompletionsArguments),
}

impl Command {
    /// The file that `--plot` names. It is checked before any work is done.
    pub fn plot(&self) -> Option<&Path> {
        match self {
            Self::Solve(SolveArguments { drawing, .. })
            | Self::Schedule(ScheduleArguments { drawing, .. })
            | Self::Check(CheckArguments { drawing, .. })
            | Self::Curve(CurveArguments { drawing, .. })
            | Self::Sweep(SweepArguments { drawing, .. }) => drawing.plot.as_deref(),
            _ => None,
        }
    }
}

#[derive(Args)]
pub struct SolveArguments {
    #[command(flatten)]
    pub input: Input,
    /// The solver; auto takes rank, or price for a large model, or global for one that is not concave
    #[arg(long, value_enum, default_value = "auto")]
    pub solver: SolverName,
    /// Show the steps of rank
    #[arg(long)]
    pub trace: bool,
    /// Skip the concavity check, the cross-check and the certificate
    #[arg(long)]
    pub no_verify: bool,
    /// Add the time of each stage
    #[arg(long)]
    pub timings: bool,
    #[command(flatten)]
    pub drawing: Drawing,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct ScheduleArguments {
    #[command(flatten)]
    pub input: Input,
    /// The solver, as for solve
    #[arg(long, value_enum, default_value = "auto")]
    pub solver: SolverName,
    #[command(flatten)]
    pub drawing: Drawing,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub input: Input,
    /// Look for a proof, or only sample
    #[arg(long, value_enum, default_value = "prove")]
    pub method: MethodName,
    /// Windows to sample for each station [default: 512, fewer in a large model]
    #[arg(long, value_name = "N")]
    pub samples: Option<usize>,
    #[command(flatten)]
    pub drawing: Drawing,
}

#[derive(Args)]
pub struct CertifyArguments {
    #[command(flatten)]
    pub input: Input,
    /// The windows to judge, in the model's order; scaled to the budget if they miss it by up to 1%
    #[arg(long, required = true, value_name = "A,B,C", value_parser = window)]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    pub windows: Vec<f64>,
    /// Each station's wavelength, counted from 1, or 0 if it is skipped
    #[arg(long, value_name = "1,1,2,0", value_parser = assigned_wavelength)]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    pub assign: Option<Vec<usize>>,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct CompareArguments {
    #[command(flatten)]
    pub input: Input,
    /// Accepted for symmetry with solve: compare always shows times
    #[arg(long, hide = true)]
    pub timings: bool,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct VerifyArguments {
    /// Model files with case entries
    #[arg(value_name = "MODEL", required = true)]
    pub models: Vec<PathBuf>,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct CurveArguments {
    #[command(flatten)]
    pub input: Input,
    /// Windows to tabulate for each station [default: 101, fewer in a large model]
    #[arg(long, value_name = "N")]
    pub points: Option<usize>,
    /// Only this station, by name or position; repeatable
    #[arg(long, value_name = "NAME")]
    pub station: Vec<String>,
    #[command(flatten)]
    pub drawing: Drawing,
}

#[derive(Args)]
pub struct DeriveArguments {
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct SweepArguments {
    #[command(flatten)]
    pub input: Input,
    #[arg(
        long,
        required = true,
        value_name = "GRID",
        help = "NAME=FROM:TO:POINTS[:log] or NAME=[a,b,c]; once or twice"
    )]
    pub vary: Vec<String>,
    /// What to plot: regime, revenue, cost, price or STATION.window; a map over two parameters, or a
    /// curve along one [default over two: regime, or revenue if there is only one]
    #[arg(long, value_name = "WHAT", requires = "plot")]
    pub show: Option<String>,
    /// The solver at each point
    #[arg(long, value_enum, default_value = "auto")]
    pub solver: SolverName,
    /// Skip the concavity check and the certificate at each point
    #[arg(long)]
    pub no_verify: bool,
    #[command(flatten)]
    pub drawing: Drawing,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct SensitivityArguments {
    #[command(flatten)]
    pub input: Input,
    /// Only this parameter; repeatable
    #[arg(long, value_name = "NAME")]
    pub parameter: Vec<String>,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct SimulateArguments {
    #[command(flatten)]
    pub input: Input,
    /// Cycles to measure
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub cycles: u64,
    /// The seed of the random numbers
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The windows to use [default: the optimal ones]
    #[arg(long, value_name = "A,B,C", value_parser = window)]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    pub windows: Option<Vec<f64>>,
    /// The wavelength of each of those windows, or 0 for a station that is skipped
    #[arg(long, value_name = "1,2,0", value_delimiter = ',')]
    pub assign: Option<Vec<usize>>,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct NewArguments {
    /// The template's name
    pub template: Option<String>,
}

#[derive(Args)]
pub struct CompletionsArguments {
    /// The shell
    pub shell: clap_complete::Shell,
}

#[derive(Args)]
pub struct Input {
    /// The model file, or - for standard input
    pub model: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Changes {
    #[arg(
        long,
        value_name = "NAME=VALUE",
        help = "Change the model: nu=2, south.nu=2, gain=[3,2,1], p=min(V/d,1), \
            cycle=20, count=1000; repeatable"
    )]
    pub set: Vec<String>,
    /// Take the stations from this CSV or TSV table
    #[arg(long, value_name = "FILE")]
    pub stations: Option<PathBuf>,
}

#[derive(Args)]
pub struct Drawing {
    /// Draw a plot into this .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub struct Effort {
    /// How closely the bounds must meet, relative to the sum of |revenue|
    #[arg(
        long,
        value_name = "X",
        default_value = "1e-8",
        allow_negative_numbers = true
    )]
    pub gap: f64,
    /// How long a solver may run before it returns what it has
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    #[arg(allow_negative_numbers = true)]
    pub time_limit: Duration,
}

fn window(text: &str) -> Result<f64, &'static str> {
    let window = text.trim().parse::<f64>().ok();
    window
        .filter(|window| window.is_finite())
        .ok_or("a window must be a finite number")
}

fn assigned_wavelength(text: &str) -> Result<usize, &'static str> {
    let wavelength = text.trim().parse().ok();
    wavelength.ok_or("a wavelength must be a whole number from 1 up, or 0 for a skipped station")
}

/// Some thirty years, in seconds. A much longer limit would overflow the clock.
const FOREVER: f64 = 1e9;

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(FOREVER)))
        .ok_or("expected a number of seconds from 0 up")
}

#[derive(Args)]
#[command(next_help_heading = "Output and threads")]
pub struct General {
    /// The output format
    #[arg(long, global = true, value_enum, default_value = "table")]
    pub format: FormatName,
    /// Write the result to this file instead of standard output
    #[arg(long, short, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Significant digits [default: 7; all in CSV and JSON]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=17))]
    pub digits: Option<u8>,
    /// Show no warnings and no progress
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// End with exit status 2, and write nothing, if there is any warning
    #[arg(long, global = true)]
    pub strict: bool,
    /// When to use colour; auto follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SolverName {
    Auto,
    Named(&'static Method),
}

impl ValueEnum for SolverName {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<SolverName>> = LazyLock::new(|| {
            let named = Method::ALL.iter().map(SolverName::Named);
            [SolverName::Auto].into_iter().chain(named).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match *self {
            Self::Auto => "auto",
            Self::Named(method) => method.name(),
        }))
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MethodName {
    Prove,
    Sample,
}

impl From<MethodName> for CheckMethod {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Prove => Self::Prove,
            MethodName::Sample => Self::Sample,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatName {
    Table,
    Json,
    Csv,
    Markdown,
    Latex,
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Table => Self::Table,
            FormatName::Json => Self::Json,
            FormatName::Csv => Self::Csv,
            FormatName::Markdown => Self::Markdown,
            FormatName::Latex => Self::Latex,
        }
    }
}

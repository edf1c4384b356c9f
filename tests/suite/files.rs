//! Model files as people save them, overrides, degenerate models, and garbage.

use pollopt::{Format, Model, ModelReader, Options, Report};
use rand::prelude::*;

use crate::common::*;

const CLEAN: &str = "cycle = 14\n[defaults]\nswitchover = 2\np = \"1 - exp(-nu*V)\"\nq = 0.5\nnu = 1.25\n\
                     [[station]]\nname = \"Nörd\"\ngain = 3\n[[station]]\nname = \"Süd\"\ngain = 1.5\n";

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub fn outcome(model: &Model) -> (String, Vec<String>) {
    let problem = model.compile().unwrap();
    (
        certified(&problem).render(Format::Csv.into()),
        problem.warnings().iter().map(ToString::to_string).collect(),
    )
}

#[test]
fn a_model_file_reads_the_same_however_it_was_saved() {
    let read = |bytes: &[u8]| outcome(&ModelReader::new().read("m.toml", bytes).unwrap());
    let clean = read(CLEAN.as_bytes());
    assert!(clean.0.contains("Nörd") && clean.1.is_empty());
    let marked = format!("\u{feff}{CLEAN}");
    let texts = [
        marked.clone(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN
            .replace("= 14", "= \"14\"")
            .replace("1.25", "' 1.25 '"),
        CLEAN
            .replace("1 - exp(-nu*V)", "1 − exp(−ν·V)")
            .replace("nu =", "ν ="),
        CLEAN
            .replace("\"1 - exp(-nu*V)\"", "“1 – exp(−nu × V)”")
            .replace("gain = 3", "gain\u{a0}= 3"),
        format!("format = 1\n{CLEAN}"),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ]) {
        assert_eq!(read(&bytes), clean, "{}", String::from_utf8_lossy(&bytes));
    }
    let (result, warnings) = read(&encoding_rs::WINDOWS_1252.encode(CLEAN).0);
    assert!(result == clean.0 && warnings[0].contains("windows-1252"));
}

#[test]
fn habits_from_other_tools_get_the_right_spelling() {
    for (formula, spelling) in [
        ("2V", "`2*V`"),
        ("nu V", "`nu*V`"),
        ("V/2nu", "`(2*nu)`"),
        ("nuV", "`nu*V`"),
        ("1 - Exp[-V]", "`exp(-V)`"),
        ("1 - Exp(-V)", "`exp`"),
        ("1 - np.exp(-V)", "`exp`"),
        ("1 - e^(-V)", "`exp(x)`"),
        ("1 - exp(-v)", "`V`"),
        ("1 - exp(-ν*V)", "`nu`"),
        ("nu(1 - V)", "`nu*(…)`"),
        ("power(V, 2)", "`x^y`"),
        ("0,5", "0.5"),
    ] {
        let error = CLEAN
            .replace("1 - exp(-nu*V)", formula)
            .parse::<Model>()
            .and_then(|model| model.compile())
            .unwrap_err();
        assert!(
            error.diagnostic().hint().unwrap().contains(spelling),
            "{formula}: {error}"
        );
        assert_eq!(error.diagnostic().place().unwrap().line(), 4);
    }
}

#[test]
fn overrides_reach_the_stations_that_they_name() {
    let text = "budget = 0\n[defaults]\nrevenue = 'a + 0*V'\na = 1\n[[station]]\nname = 'x'\ncount = 3\n[[station]]\nname = '1.5 km'\na = 2\n[[station]]\na = '10*i'";
    let values = |changes: &[&str]| {
        let model = changes
            .iter()
            .fold(ModelReader::new(), |reader, change| reader.set(change))
            .read("m", text.as_bytes())
            .unwrap();
        model
            .compile()
            .unwrap()
            .stations()
            .map(|station| format!("{}={}", station.name(), station.revenue(0.0)))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(values(&[]), "x-1=1 x-2=1 x-3=1 1.5 km=2 5=50");
    assert_eq!(values(&["a=7"]), "x-1=7 x-2=7 x-3=7 1.5 km=7 5=7");
    assert_eq!(
        values(&["x-2.a=8", "1.5 km.a=9", "5.a=max(i,6)"]),
        "x-1=1 x-2=8 x-3=1 1.5 km=9 5=6"
    );
    assert_eq!(
        values(&["a=[5,4,min(3,i),2,1]", "1.a=0"]),
        "x-1=0 x-2=4 x-3=3 1.5 km=2 5=1"
    );
    assert_eq!(
        values(&["4.a=0", "count=2"]),
        "x-1=1 x-2=1 1.5 km-1=2 1.5 km-2=0 5=50 6=60"
    );
}

#[test]
fn a_stations_own_gain_or_types_replaces_either_default() {
    let gains = |defaults: &str| {
        let text = format!(
            "budget = 1\n[defaults]\np = 1\nq = 1\n{defaults}\n[[station]]\n[[station]]\ngain = 5\n[[station]]\ntypes = [{{ rate = 2, profit = 3, penalty = 0.5 }}]"
        );
        compile(&text)
            .stations()
            .map(|station| station.revenue(0.5))
            .collect::<Vec<_>>()
    };
    assert_eq!(gains("gain = 2"), [2.0, 5.0, 7.0]);
    assert_eq!(gains("types = [{ rate = 1, profit = 4 }]"), [4.0, 5.0, 7.0]);
}

#[test]
fn degenerate_models_get_the_right_answer_and_a_warning() {
    let alone = 3.0 * (6.0 * (1.0 - (-8f64).exp()) / (1.0 - 0.5 * (-8f64).exp()) + 8.0);
    for (changes, revenue, warning) in [
        (&["q=0"][..], 6.0 * 14.0, "really earns nothing"),
        (
            &["q=0", "p=0.5*(1+erf(4*ln(V)))"],
            6.0 * 14.0,
            "really earns nothing",
        ),
        (&["q=[0.5,0,0]"], alone + 3.0 * 14.0, "really earns nothing"),
        (&["cycle=6"], 0.0, "budget is 0"),
        (&["cycle=0.3", "switchover=0.1"], 0.0, "budget is 0"),
        (&["gain=0"], 0.0, "earns nothing"),
        (&["gain=[3,0,0]"], alone, "earns nothing"),
        (&["gain=[3,-1,-2]"], alone, "negative"),
        (
            &["extra=1", "gain=[3,0,0]"],
            alone,
            "no formula uses `extra`",
        ),
    ] {
        let problem = changed(EXAMPLE_2, changes).compile().unwrap();
        assert_near(certified(&problem).revenue, revenue, 1e-11);
        assert!(
            problem
                .warnings()
                .iter()
                .any(|found| found.message().contains(warning)),
            "{changes:?}: {:?}",
            problem.warnings()
        );
    }
    assert!(
        certified(&changed(EXAMPLE_2, &["q=0"]).compile().unwrap())
            .windows()
            .iter()
            .all(|&x| x > 2.0)
    );
    let single = compile(&free_form(2.0, &["sqrt(V)"]));
    assert!(
        certified(&single).windows() == [2.0]
            && single.warnings()[0].message().contains("one station")
    );
    let tight = compile("budget = 0.3\n[[station]]\ncount = 3\nmin_window = 0.1\nrevenue = 'V'");
    assert_eq!(certified(&tight).windows(), [0.1; 3]);
    let short = compile(
        "budget = 1\n[defaults]\nrevenue = 'if(V > 0.3, V, 0)'\n[[station]]\nmin_window = 0.3\n[[station]]\nmin_window = 0.7",
    );
    assert_eq!(certified(&short).windows(), [0.3, 0.7]);
}

/// Cuts, repeats and splices `bytes` a few times.
pub fn mutated(rng: &mut StdRng, mut bytes: Vec<u8>) -> Vec<u8> {
    const PIECES: [&str; 36] = [
        "(", ")", ",", "\"", "'", "=", "\n", ";", "\t", "[", "]", "{", "}", "-", "^", "/", "*0",
        "1e308", "1e-320", "nan", "inf", "0", "V", "C", "i", "min(", "if(V<", "ln(", "ν", "²",
        "\u{feff}", "count", "%", ".", "#", "sep=",
    ];
    for _ in 0..rng.random_range(1..4) {
        let [at, from] = [0; 2].map(|_| rng.random_range(0..=bytes.len()));
        let new = match rng.random_range(0..8) {
            0 => vec![rng.random()],
            1 => bytes[from..bytes.len().min(from + 30)].to_vec(),
            2 => Vec::new(),
            _ => PIECES.choose(rng).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(at..bytes.len().min(at + rng.random_range(0..3)), new);
    }
    bytes
}

/// Rounds of fuzzing: a few in every run, or as many as `POLLOPT_FUZZ` says.
pub fn rounds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("POLLOPT_FUZZ").map_or(usual, |rounds| rounds.parse().unwrap())
}

/// Takes a model as far as it goes. It must end in an error with a message, or in windows that fit.
pub fn survive(model: pollopt::Result<Model>) -> bool {
    let options = Options::default().time_limit(std::time::Duration::from_millis(20));
    let solved = model.and_then(|model| model.compile()).and_then(|problem| {
        let small = problem.stations().len() <= 50;
        let answer = pollopt::solve(&problem, &options.clone().verify(small))?;
        let times = answer
            .stations
            .iter()
            .map(|station| station.weight.unwrap_or(1.0) * station.window);
        if !answer.stations.is_empty() {
            let accounted_for = times.sum::<f64>() + answer.idle.unwrap_or(0.0);
            assert_near(
                accounted_for,
                answer.budget,
                1e-9 * problem.cycle() * problem.wavelengths() as f64,
            );
        }
        assert!(
            !answer.revenue.is_nan()
                && answer
                    .stations
                    .iter()
                    .all(|station| !station.slope.is_nan()),
            "{answer:?}"
        );
        assert!(!answer.render(Format::Table.into()).is_empty());
        pollopt::derive(&problem).map(drop)
    });
    solved
        .inspect_err(|error| assert!(!error.diagnostic().message().is_empty()))
        .is_ok()
}

#[test]
fn mangled_model_files_never_panic() {
    let uncommented = |text: String| {
        text.lines()
            .map(|line| line.split('#').next().unwrap().trim().to_string() + "\n")
            .collect::<String>()
    };
    let texts: Vec<String> = files("models", "toml")
        .into_iter()
        .map(|path| uncommented(std::fs::read_to_string(path).unwrap()))
        .collect();
    let mut solved = 0;
    for seed in rounds(3_000) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let original = texts.choose(rng).unwrap().clone();
        let bytes = mutated(rng, original.into_bytes());
        let outcome =
            std::panic::catch_unwind(|| survive(ModelReader::new().read("m", &bytes[..])));
        solved += usize::from(
            outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{}", String::from_utf8_lossy(&bytes))),
        );
    }
    assert!(solved > 100);
}

#[test]
fn mangled_formulas_never_panic_and_print_back() {
    let mut parsed = 0;
    for seed in rounds(3_000) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let original = crate::oracle::Formula::random(rng, 3).to_string();
        let text = String::from_utf8_lossy(&mutated(rng, original.into_bytes())).into_owned();
        match text.parse::<pollopt::Expr>() {
            Err(error) => assert!(error.diagnostic().place().is_some(), "{text}"),
            Ok(expr) => {
                assert_eq!(
                    expr.to_string().parse::<pollopt::Expr>().unwrap(),
                    expr,
                    "{text}"
                );
                let model = Model::with_budget(3.0).station(
                    pollopt::Station::new()
                        .count(2)
                        .revenue(expr)
                        .define("a", pollopt::Expr::name("i")),
                );
                parsed += usize::from(
                    std::panic::catch_unwind(|| survive(Ok(model)))
                        .unwrap_or_else(|_| panic!("seed {seed}: {text}")),
                );
            }
        }
    }
    assert!(parsed > 50);
}

/// Where `--output` writes when its path is not simply a file.
#[cfg(all(feature = "cli", target_os = "linux"))]
mod output {
    use std::fs;
    use std::os::unix::fs::symlink;
    use std::path::Path;

    /// Solves `m.toml` in `folder`, with a shell to make the redirections. Returns the exit code.
    fn solve(folder: &Path, arguments: &str) -> i32 {
        fs::write(folder.join("m.toml"), super::CLEAN).unwrap();
        let script = format!("\"$0\" solve m.toml --format csv {arguments}");
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_pollopt")])
            .current_dir(folder);
        shell.output().unwrap().status.code().unwrap()
    }

    fn result() -> String {
        super::outcome(&super::CLEAN.parse().unwrap()).0
    }

    #[test]
    fn a_file_that_the_shell_has_open_is_added_to() {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("log");
        symlink("/dev/stderr", folder.path().join("link")).unwrap();
        symlink("/proc/self/fd", folder.path().join("open")).unwrap();
        for arguments in [
            "-o /dev/stderr 2>>log",
            "-o /dev/stdout >>log",
            "-o /proc/self/fd/5 5>>log",
            "-o /dev/fd/5 5>>log",
            "-o link 2>>log",
            "-o open/5 5>>log",
        ] {
            fs::write(&log, "earlier\n").unwrap();
            assert_eq!(solve(folder.path(), arguments), 0, "{arguments}");
            assert_eq!(
                fs::read_to_string(&log).unwrap(),
                format!("earlier\n{}", result()),
                "{arguments}"
            );
        }
    }

    #[test]
    fn an_input_is_spared_under_a_descriptor_too() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(solve(folder.path(), "-o /dev/stdin <m.toml"), 2);
        assert_eq!(
            fs::read_to_string(folder.path().join("m.toml")).unwrap(),
            super::CLEAN
        );
    }

    #[test]
    fn a_dangling_link_is_followed_and_a_circle_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::create_dir(path("runs")).unwrap();
        symlink("today.csv", path("runs/latest")).unwrap();
        assert_eq!(solve(folder.path(), "-o runs/latest"), 0);
        assert!(path("runs/latest").is_symlink());
        assert_eq!(
            fs::read_to_string(path("runs/today.csv")).unwrap(),
            result()
        );

        symlink("circle", path("circle")).unwrap();
        assert_eq!(solve(folder.path(), "-o circle"), 2);
        assert!(path("circle").is_symlink());
    }
}

#[test]
fn set_gives_a_title_unless_the_stations_have_that_name() {
    let titled = changed(EXAMPLE_2, &["title=Load 0.8, 50% = half"])
        .compile()
        .unwrap();
    assert_eq!(
        certified(&titled).title.as_deref(),
        Some("Load 0.8, 50% = half")
    );
    let theirs = changed(EXAMPLE_2, &["title=0.5", "q=title"])
        .compile()
        .unwrap();
    assert_near(certified(&theirs).revenue, 81.770_700_329, 1e-9);
}

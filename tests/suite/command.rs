//! The command as a user runs it: exit codes, streams, files, error messages, and the manual's examples.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::common::*;

const BINARY: &str = env!("CARGO_BIN_EXE_pollopt");

/// The exit code, standard output and standard error.
fn run_in(folder: &Path, words: &[&str]) -> (i32, String, String) {
    let done = Command::new(BINARY)
        .args(words)
        .current_dir(folder)
        .env_remove("NO_COLOR")
        .output()
        .unwrap();
    (
        done.status.code().unwrap(),
        String::from_utf8(done.stdout).unwrap(),
        String::from_utf8(done.stderr).unwrap(),
    )
}

fn run(line: &str) -> (i32, String, String) {
    run_in(Path::new("."), &line.split(' ').collect::<Vec<_>>())
}

#[test]
fn every_bad_model_exits_2_with_its_message() {
    for path in files("tests/errors", "toml") {
        let (code, out, message) = run(&format!("solve {}", path.display()));
        assert_eq!((code, &*out), (2, ""), "{}", path.display());
        crate::snapshots::assert_snapshot(&path, &message.replace('\\', "/"));
    }
}

#[test]
fn the_exit_code_says_whether_the_checks_held() {
    for (line, expected) in [
        ("solve models/erlang.toml", 0),
        ("solve models/erlang.toml --solver lp --gap 1e-6", 0),
        ("solve models/erlang.toml --solver rank", 1),
        ("solve models/erlang.toml --solver rank --no-verify", 0),
        ("solve models/erlang.toml --time-limit 0", 1),
        ("solve models/lomax.toml --solver lp", 0),
        ("schedule models/erlang.toml", 0),
        ("schedule models/erlang.toml --solver rank", 1),
        ("check models/erlang.toml", 1),
        ("check models/lomax.toml --method sample", 0),
        ("verify models/paper/table1.toml", 0),
        ("verify models/paper/table1.toml --set nu=1.01", 1),
        ("sweep models/lomax.toml --vary cycle=[1,14]", 1),
        ("verify models/lomax.toml", 2),
        ("solve missing.toml", 2),
        ("solve models/lomax.toml --gap -1", 2),
        ("solve models/lomax.toml --set gain=[1,2]", 2),
        ("solve models/lomax.toml --set nonsense", 2),
        ("simulate models/water-filling.toml", 2),
        ("simulate models/lomax.toml --windows 1,1,1", 2),
        ("certify models/lomax.toml --windows 4,3,1", 1),
        ("certify models/lomax.toml --windows 4,3,1 --gap 0.5", 0),
        ("certify models/lomax.toml --windows 4,4", 2),
        ("certify models/lomax.toml --windows 1,1,1", 2),
        ("certify models/lomax.toml", 2),
        ("new exponentail", 2),
    ] {
        let (code, out, message) = run(line);
        assert_eq!(
            (code, out.is_empty(), message.starts_with("error")),
            (expected, expected == 2, expected == 2),
            "{line}\n{out}{message}"
        );
    }
}

#[test]
fn a_window_that_is_not_finite_is_refused() {
    for command in ["certify", "simulate"] {
        for window in ["nan", "inf", "-inf", "1e999"] {
            let (code, _, message) = run(&format!("{command} {EXAMPLE_2} --windows 4,{window},1"));
            assert_eq!(code, 2);
            assert!(message.contains("must be a finite number"), "{message}");
        }
    }
}

#[test]
fn what_a_sweep_cannot_show_is_refused_before_it_is_solved() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(EXAMPLE_2, folder.path().join("m.toml")).unwrap();
    for (options, words) in [
        ("--show prize --plot p.svg", "did you mean `price`?"),
        ("--show 4.window --plot p.svg", "no station `4`"),
        ("--show regime --plot p.svg", "needs two parameters"),
        ("--show price", "--plot"),
    ] {
        // No point is valid, so solving would end in another error.
        let line = format!("sweep m.toml --vary cycle=[1,2] {options}");
        let (code, _, message) = run_in(folder.path(), &line.split(' ').collect::<Vec<_>>());
        assert!(code == 2 && message.contains(words), "{message}");
    }
}

#[test]
fn warnings_go_to_standard_error_and_colour_only_where_asked() {
    let (_, plain, warning) = run("solve models/lomax.toml --set spare=1");
    assert!(
        warning.starts_with("warning") && !plain.contains("spare") && !plain.contains('\u{1b}')
    );
    assert_eq!(
        run("solve models/lomax.toml --set spare=1 --quiet --threads 3"),
        (0, plain, String::new())
    );
    assert!(
        run("solve models/lomax.toml --color always")
            .1
            .contains("\u{1b}[32mcertified")
    );
    assert!(
        run(&format!("solve {EXAMPLE_2} --digits 3"))
            .1
            .contains(" 3.10 ")
    );
}

#[test]
fn a_warning_is_printed_once_and_ends_a_strict_run() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy("models/paper/table1.toml", folder.path().join("m.toml")).unwrap();
    let run = |line: String| run_in(folder.path(), &line.split(' ').collect::<Vec<_>>());
    for (command, cause) in [
        ("solve --plot p.svg --set spare=1", "`spare`"),
        ("solve --plot p.svg --solver price --trace", "no trace"),
        ("check --plot p.svg --set spare=1", "`spare`"),
        ("compare --set spare=1", "`spare`"),
        ("verify --set spare=1", "`spare`"),
        ("derive --set spare=1", "`spare`"),
        ("sensitivity --set spare=1", "`spare`"),
        ("simulate --cycles 2000 --set spare=1", "`spare`"),
        (
            "sweep --plot p.svg --vary nu=[1,2] --set spare=1",
            "`spare`",
        ),
        ("sweep --plot p.svg --vary 1.gain=[1,0]", "`gain` is 0"),
    ] {
        for flags in ["--strict", "--strict --quiet --output result"] {
            let (code, out, message) = run(format!("{command} m.toml {flags}"));
            assert!(
                code == 2 && out.is_empty() && message.contains(cause),
                "{command}: {message}"
            );
            assert_eq!(
                fs::read_dir(folder.path()).unwrap().count(),
                1,
                "{command} wrote a file"
            );
        }
        let (code, out, message) = run(format!("{command} m.toml --format json"));
        assert!(code == 0 && out.contains(cause), "{command}: {out}");
        assert_eq!(
            message.matches("warning:").count(),
            1,
            "{command}: {message}"
        );
        _ = fs::remove_file(folder.path().join("p.svg"));
    }
}

#[test]
fn strict_leaves_a_run_without_warnings_alone() {
    for line in [
        "solve models/lomax.toml",
        "solve models/erlang.toml --solver rank --format csv",
        "sweep models/lomax.toml --set 1.gain=0 --vary 1.gain=[1,2]",
    ] {
        assert_eq!(run(&format!("{line} --strict")), run(line), "{line}");
    }
}

#[test]
fn every_template_is_its_file_and_solves_from_standard_input() {
    let (empty, list) = (tempfile::tempdir().unwrap(), run("new").1);
    for path in files("models", "toml") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let text = run_in(empty.path(), &["new", name]).1;
        assert!(
            list.contains(name) && text == fs::read_to_string(&path).unwrap(),
            "{name}"
        );
        let mut child = Command::new(BINARY)
            .args(["solve", "-"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(text.as_bytes())
            .unwrap();
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn no_file_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        (
            "m.toml",
            "cycle = 3\nstations = 't.svg'\n[defaults]\nrevenue = 'ln(a + V)'\n",
        ),
        ("t.svg", "a\n1\n2\n"),
        ("old.json", "precious"),
    ];
    files
        .iter()
        .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    fs::hard_link(folder.path().join("m.toml"), folder.path().join("alias")).unwrap();
    let solve = |line: &str| {
        run_in(
            folder.path(),
            &["solve", "m.toml"]
                .into_iter()
                .chain(line.split(' '))
                .collect::<Vec<_>>(),
        )
    };
    for (line, cause) in [
        ("--output ./m.toml", "is an input"),
        ("--output alias", "is an input"),
        ("--plot t.svg", "is an input"),
        ("--output x.svg --plot x.svg", "same file"),
        // These come before the model is even read.
        ("--output nowhere/x --set broken", "cannot write"),
        ("--output . --set broken", "folder"),
        ("--plot x.pdf --set broken", ".svg or .png"),
        ("--output old.json --set a=-9", "no finite value"),
    ] {
        let (code, out, message) = solve(line);
        assert!(
            code == 2 && out.is_empty() && message.contains(cause),
            "{line}: {message}"
        );
    }
    assert!(
        files
            .iter()
            .all(|(name, text)| fs::read_to_string(folder.path().join(name)).unwrap() == *text)
    );

    // A reader that has the old file open keeps seeing it whole.
    let old = fs::File::open(folder.path().join("old.json")).unwrap();
    assert_eq!(
        solve("--output old.json --format json --plot new.png"),
        (0, String::new(), String::new())
    );
    assert_eq!(std::io::read_to_string(old).unwrap(), "precious");
    assert_eq!(
        fs::read_to_string(folder.path().join("old.json")).unwrap(),
        solve("--format json").1
    );
    assert_eq!(
        fs::read_dir(folder.path()).unwrap().count(),
        5,
        "no draft is left behind"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_model_that_does_not_fit_in_memory_is_refused() {
    // The first is too large to compile, and the second to solve.
    for count in [10_000_000, 2_000_000] {
        let line = format!(
            "ulimit -v 500000; exec {BINARY} solve tests/bench/models/smooth.toml --threads 1 --set count={count} --set cycle={count} --set gain=i --set q=0.5 --set nu=1"
        );
        let done = Command::new("sh").args(["-c", &line]).output().unwrap();
        let message = String::from_utf8(done.stderr).unwrap();
        assert_eq!(done.status.code(), Some(2), "{message}");
        assert!(message.contains(&format!("not enough memory: {count} stations")));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for format in ["csv", "json"] {
        let words = [
            "solve",
            "tests/bench/models/smooth.toml",
            "--set=count=20000",
            "--no-verify",
            "--format",
            format,
        ];
        let mut child = Command::new(BINARY)
            .args(words)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let done = child.wait_with_output().unwrap();
        assert!(done.status.success() && done.stderr.is_empty(), "{done:?}");
    }
}

/// Runs shell lines in a folder that has the project's models. A line that ends in `# exit 1` must do so.
#[cfg(unix)]
fn run_examples<'a>(lines: impl Iterator<Item = &'a str>) -> usize {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(
        fs::canonicalize("models").unwrap(),
        folder.path().join("models"),
    )
    .unwrap();
    fs::create_dir_all(folder.path().join("docs/img")).unwrap();
    fs::copy("models/exponential.toml", folder.path().join("m.toml")).unwrap();
    let run = |line: &str| {
        let script = format!("pollopt() {{ '{BINARY}' \"$@\"; }}\n{line}");
        let done = Command::new("sh")
            .args(["-c", &script])
            .current_dir(folder.path())
            .output()
            .unwrap();
        let expected = line
            .rsplit_once("# exit ")
            .map_or(0, |(_, code)| code.parse().unwrap());
        assert_eq!(
            done.status.code(),
            Some(expected),
            "{line}\n{}",
            String::from_utf8_lossy(&done.stderr)
        );
    };
    lines
        .filter(|line| line.starts_with("pollopt "))
        .map(run)
        .count()
}

#[cfg(unix)]
#[test]
fn the_examples_in_the_help_work() {
    for command in [
        "solve",
        "check",
        "certify",
        "compare",
        "verify",
        "curve",
        "derive",
        "sweep",
        "sensitivity",
        "simulate",
        "new",
        "completions",
    ] {
        let help = run(&format!("{command} --help")).1;
        assert!(
            run_examples(
                help.split_once("Examples:")
                    .unwrap()
                    .1
                    .lines()
                    .map(str::trim)
            ) >= 2,
            "{command}"
        );
    }
}

#[cfg(unix)]
#[test]
fn the_commands_in_the_manual_work() {
    let pages = files("docs", "md")
        .into_iter()
        .chain(["README.md".into()])
        .map(|path| fs::read_to_string(path).unwrap());
    let in_page = |page: String| {
        run_examples(
            page.split("```sh\n")
                .skip(1)
                .flat_map(|block| block.split("```").next().unwrap().lines()),
        )
    };
    assert!(pages.map(in_page).sum::<usize>() > 20);
}

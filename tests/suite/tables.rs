//! Station tables as people and spreadsheets save them.

use pollopt::{Model, ModelReader};
use rand::prelude::*;

use crate::common::*;
use crate::files::{mutated, outcome, rounds, survive, utf16};

const MODEL: &str = "cycle = 14\nstations = 'ports.csv'\n[defaults]\np = '1 - exp(-nu*V)'\nq = 0.5\nswitchover = 2\n";
const CLEAN: &str = "name,gain,nu\nNörd,3.5,1\nOst,2,1.25\nSüd,0.5,2\n";

fn read(table: impl AsRef<[u8]>) -> pollopt::Result<Model> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("ports.csv"), table).unwrap();
    std::fs::write(folder.path().join("m.toml"), MODEL).unwrap();
    Model::load(folder.path().join("m.toml"))
}

/// The same stations written out in the model file.
fn expected(stations: &[&str]) -> String {
    let text = stations
        .iter()
        .fold(MODEL.replace("stations = 'ports.csv'", ""), |text, keys| {
            text + "[[station]]\n" + &keys.replace("; ", "\n") + "\n"
        });
    outcome(&text.parse().unwrap()).0
}

fn clean() -> String {
    expected(&[
        "name = 'Nörd'; gain = 3.5; nu = 1",
        "name = 'Ost'; gain = 2; nu = 1.25",
        "name = 'Süd'; gain = 0.5; nu = 2",
    ])
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let texts = [
        CLEAN.into(),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        european.replace(';', "\t"),
        format!("sep=;\n{european}"),
        format!("sep=|\n{}", CLEAN.replace(',', "|")),
        format!("Ports, as measured in May\n\n{european}"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace("name,gain,nu", " Name ,GAIN, Nu"),
        CLEAN.replace("3.5", "\"3,5\"").replace("0.5", "50%"),
        ",name,gain,nu\n0,Nörd,3.5,1\n1,Ost,2,1.25\n2,Süd,0.5,2".into(),
        "name,gain,nu,q,min window\nNörd,7/2,1,,\nOst,2,\"max(1, 1.25)\",0.5,0\n# a remark\nSüd,nu/4,2,,\n"
            .into(),
        format!("# name, gain, nu, q and more\n# Source: \"the lab\n{CLEAN}# a, b, c, d\n# x, y, z\n"),
        format!("# Ports\n# {CLEAN}"),
        format!("{CLEAN}\""),
        format!("# name, gain and nu\n#{european}"),
        "|name|gain|nu|\n|---|--:|--:|\n|Nörd|3.5|1|\n|Ost|2|1.25|\n|Süd|0.5|2|".into(),
        european,
    ];
    let encoded = [
        utf16(
            &format!("\u{feff}{}", CLEAN.replace(',', "\t")),
            u16::to_le_bytes,
        ),
        utf16(CLEAN, u16::to_be_bytes),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(
            outcome(&read(&bytes).unwrap()),
            (clean(), vec![]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn what_is_guessed_or_ignored_draws_a_warning() {
    let noted =
        "name,gain,nu,Notes (2024)\nNörd,3.5,1,\"spare, unused\"\nOst,2,1.25,\nSüd,0.5,2,ask (Jo\n";
    for (bytes, warning) in [
        (
            encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
            "windows-1252",
        ),
        (noted.into(), "`Notes (2024)`"),
    ] {
        let (result, warnings) = outcome(&read(bytes).unwrap());
        assert!(
            result == clean() && warnings.len() == 1 && warnings[0].contains(warning),
            "{warnings:?}"
        );
    }
    assert!(outcome(&read("name,gain,nu\na,3,1\n,5,1").unwrap()).1[0].contains("no name"));
    let russian = CLEAN
        .replace("Nörd", "Северный порт")
        .replace("Süd", "Южный порт");
    assert!(
        outcome(&read(encoding_rs::WINDOWS_1251.encode(&russian).0).unwrap())
            .0
            .contains("Северный порт")
    );
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause_and_line() {
    for (table, cause, line) in [
        ("name;gain;nu\na;1.234;1\nb;2;1", "1.234 or 1234", 2),
        ("name\tgain\tnu\na\t2\t1\nb\t1,500\t1", "1.5 or 1500", 3),
        ("name,gain,nu\na,3,5,1", "4 cells", 2),
        ("name,gain,nu\na,3,1\nMeasured in May", "1 cells", 3),
        ("name,gain,nu\na,3,1\nb,2,1\nTotal,5,2", "total", 4),
        ("name,gain,nu\na,3,2024-01-02", "a date", 2),
        ("name,gain,nu\na,#N/A,1", "missing value", 2),
        ("name,gain,nu,notes\na,3,1,\"open\nb,2,1,", "quote", 2),
        ("name,gain,nu,Nu\na,3,1,2", "two columns", 1),
        ("name,gain,nu,gain (EUR)\na,3,1,2", "two columns", 1),
        ("name,gain,nu,r (km)\na,3,1,2", "would replace", 1),
        ("name,gain,nu\na,\"3\"0,1", "closing quote", 2),
        ("name,gain,nu\na,3,1\nb,2,\"\nc,1,\"", "lone quote", 3),
        ("name,gain,nu\na,3,1\nb,2,\"", "lone quote", 3),
        ("gain,nu\n3,1\n#N/A,1", "missing value", 3),
        ("```csv\nname,gain,nu\na,3,1\n```", "Markdown fence", 4),
        ("name,Gamma,nu\na,3,1", "`Gamma` is not `gain`", 2),
        ("name,Γ,nu\na,4 - i,1", "`Γ` is not `gain`", 2),
        ("name,gain,nu,swichover\na,3,1,2", "`switchover`", 2),
        ("name,gain,nu\na,3,1\na,2,1", "two stations", 3),
        ("name,rate,profit,nu\na,1,1,1\na,2,1,3", "another value", 3),
        ("name,gain,nu,Revenue\na,3,1,100", "would replace", 1),
        ("name,rate,profit,nu\na,1,1,1\n,2,1,1", "no station name", 3),
        ("name,gain,nu\na,min(i,2),1", "4 cells", 2),
        ("name,gain,nu\n", "no stations", 1),
        ("3,1\n2,1", "no header", 1),
    ] {
        let error = read(table).and_then(|model| model.compile()).unwrap_err();
        let place = error.diagnostic().place().unwrap();
        assert!(
            error.to_string().contains(cause)
                && place.line() == line
                && place.origin().ends_with("ports.csv"),
            "{table}\n{error}"
        );
    }
}

/// The stations' names, and the warnings.
fn names(table: &str) -> (Vec<String>, Vec<String>) {
    let problem = read(table)
        .and_then(|model| model.compile())
        .unwrap_or_else(|error| panic!("{error}\n{table}"));
    let names = problem
        .stations()
        .map(|station| station.name().into())
        .collect();
    (
        names,
        problem.warnings().iter().map(ToString::to_string).collect(),
    )
}

#[test]
fn stray_quotes_and_ditto_marks_lose_no_station() {
    let noted = |notes: [&str; 3]| {
        let rows = CLEAN.lines().zip(["note"].into_iter().chain(notes));
        rows.map(|(row, note)| format!("{row},{note}\n"))
            .collect::<String>()
    };
    for (table, warning) in [
        (
            CLEAN.replace("Nörd", "\"Nörd").replace("Süd", "\"Süd"),
            "line 2 (and 1 more): a quote opens",
        ),
        (
            CLEAN.replace("Nörd", "\"Nörd").replace("Ost", "\"Ost\""),
            "line 2: a quote opens",
        ),
        (
            CLEAN.replace("3.5", "\"\"3.5"),
            "line 2: text follows a closing quote",
        ),
        (
            noted(["fibre", "\"", "\""]).replace(',', "\t"),
            "line 3 (and 1 more): a lone quote",
        ),
        (
            noted(["\"", "\"", "\""]),
            "line 2 (and 2 more): a lone quote",
        ),
        (noted(["\"", "", "\"a, b\""]), "line 2: a lone quote"),
    ] {
        let (result, warnings) = outcome(&read(&table).unwrap());
        assert_eq!(result, clean(), "{table}");
        assert!(warnings[0].contains(warning), "{table}{warnings:?}");
    }
}

#[test]
fn a_properly_quoted_cell_may_span_lines() {
    let (found, warnings) =
        names("name,gain,nu\n\"far\nwest\",3,\"min(i,\n2)\"\n\"the \"\"hub\"\"\",2,1\n");
    assert_eq!(found, ["far\nwest", "the \"hub\""]);
    assert_eq!(warnings, [""; 0]);

    let with_note = |note: &str| names(&format!("name,gain,nu,note\na,3,1,\"{note}\"\nc,1,1,\n"));
    let (found, warnings) = with_note("fibre,\nnew, spare, tested, dark");
    assert!(
        found == ["a", "c"] && warnings.len() == 1 && warnings[0].contains("`note`"),
        "{warnings:?}"
    );
    let (found, warnings) = with_note("rack\nb,2,1,19");
    assert_eq!(found, ["a", "c"]);
    assert!(
        warnings[0].contains("line 2: a quote opens a cell of several lines"),
        "{warnings:?}"
    );
}

#[test]
fn a_hash_starts_a_comment_a_header_or_a_name() {
    assert_eq!(
        names("name,gain,nu\n#1,3,1\n#2,2,1"),
        (vec!["#1".into(), "#2".into()], vec![])
    );
    assert_eq!(
        names("# gain,nu\n3e0,1e0\n#9,9\n2e0,1e0"),
        (vec!["1".into(), "2".into()], vec![])
    );
    assert_eq!(names("#,name,gain,nu\n1,a,3,1\n2,b,nu,1").0, ["a", "b"]);

    let (found, warnings) = names("name,gain,nu\n#a,3,1\n# b,2,1\nc,1,1");
    assert_eq!(found, ["#a", "c"]);
    assert!(
        warnings[0].contains("line 2: a row that starts with `#` is read"),
        "{warnings:?}"
    );
    assert!(
        warnings[1].contains("line 3: a row that starts with `#` is skipped"),
        "{warnings:?}"
    );
}

#[test]
fn a_heading_that_means_something_else_draws_one_warning() {
    for (heading, warning) in [
        (
            "C",
            "`C` in formulas is the cycle, so the column `C` is ignored (rename the column",
        ),
        ("V (µs)", "`V` in formulas is the window"),
        ("i", "`i` in formulas is the station's position"),
        ("pi", "`pi` in formulas is 3.14159"),
        ("r", "`r` replaces the paper's"),
        ("Q", "the column `Q` is read as `q`"),
        ("ν", "`ν` is not `nu`"),
        ("Gamma", "`Gamma` is not `gain`"),
        ("S", "`S` is not `switchover`"),
    ] {
        let (_, warnings) = names(&format!("name,gain,nu,{heading}\na,3,1,0.5\nb,2,1,0.25"));
        assert!(
            matches!(&warnings[..], [only] if only.contains(warning)),
            "{warnings:?}"
        );
    }
}

#[test]
fn an_exported_table_is_read_with_its_units_and_spare_columns() {
    let table = tempfile::NamedTempFile::new().unwrap();
    let text = "# Link, Gain (EUR), Call rate, Maker\nLink,gain,Call rate (1/s),Maker,Shelf\na,3,1.5,x,1\nb,2,0.5,y,2\n";
    std::fs::write(&table, text).unwrap();
    let reader = ModelReader::new()
        .stations(table.path())
        .set("nu=Call_rate");
    let mut model = reader.read("m", MODEL.as_bytes()).unwrap();

    let (result, warnings) = outcome(&model);
    assert_eq!(
        result,
        expected(&["gain = 3; nu = 1.5", "gain = 2; nu = 0.5"])
    );
    let [units, unused] = &warnings[..] else {
        panic!("{warnings:?}")
    };
    assert!(
        units.contains("`Call rate (1/s)` is read as `Call_rate`; units are not converted"),
        "{units}"
    );
    assert!(
        unused.contains("columns `Link`, `Maker`, `Shelf`,")
            && unused.contains("`name` would label"),
        "{unused}"
    );

    // A column of numbers stays available to later changes.
    model.set("gain", pollopt::Expr::name("Shelf")).unwrap();
    let (result, warnings) = outcome(&model);
    assert_eq!(
        result,
        expected(&["gain = 1; nu = 1.5", "gain = 2; nu = 0.5"])
    );
    assert!(
        warnings[1].contains("columns `Link`, `Maker`, so"),
        "{warnings:?}"
    );
}

#[test]
fn rows_that_share_a_name_are_one_stations_packet_types() {
    let table = "name,rate,profit,penalty,nu\na,1,1.5,0.5,2\nb,2,1,,1\na,0.5,1,1,\n";
    let a = "name = 'a'; nu = 2; types = [{ rate = 1, profit = 1.5, penalty = 0.5 }, { rate = 0.5, profit = 1, penalty = 1 }]";
    assert_eq!(
        outcome(&read(table).unwrap()).0,
        expected(&[a, "name = 'b'; nu = 1; types = [{ rate = 2, profit = 1 }]"])
    );
}

#[test]
fn another_table_replaces_the_models_own_and_overrides_see_its_columns() {
    let table = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&table, "gain,D\n5,3/2\n1,2\n").unwrap();
    let model = ModelReader::new()
        .stations(table.path())
        .set("p=min(V/d,1)")
        .set("cycle=7")
        .read("m", MODEL.as_bytes())
        .unwrap();
    assert_eq!(certified(&model.compile().unwrap()).windows(), [1.5, 1.5]);
}

#[test]
fn a_long_table_with_alternating_formulas_makes_two_families() {
    let row = |k: usize| {
        format!(
            "p{k},{},1e-4,{},{}\n",
            1 + k % 97,
            1 + k % 7,
            ["", "\"min(nu*V, 1)\""][k % 2]
        )
    };
    let problem =
        read("name,gain,switchover,nu,p\n".to_string() + &(0..30_000).map(row).collect::<String>())
            .unwrap()
            .compile()
            .unwrap();
    assert_eq!(certified(&problem).stations[29_999].name, "p29999");
    assert_eq!(
        pollopt::derive(&problem)
            .unwrap()
            .families
            .iter()
            .map(|family| family.stations.len())
            .collect::<Vec<_>>(),
        [15_000; 2]
    );
}

#[test]
fn mangled_tables_never_panic() {
    let originals = [
        CLEAN,
        "sep=;\nname;rate;profit;Nu;count\na;1,5;2;1;1\na;1;2;;\nb;1;1;\"min(i,2)\";2\n",
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut solved = 0;
    for seed in rounds(3_000) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let bytes = mutated(rng, originals[seed as usize % 2].into());
        std::fs::write(&file, &bytes).unwrap();
        let reader = ModelReader::new().stations(file.path());
        let outcome = std::panic::catch_unwind(|| survive(reader.read("m", MODEL.as_bytes())));
        solved += usize::from(
            outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{}", String::from_utf8_lossy(&bytes))),
        );
    }
    assert!(solved > 100);
}

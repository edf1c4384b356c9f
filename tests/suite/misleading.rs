//! Models that are valid but may not mean what their author thinks, and hints that must not lead astray.

use pollopt::{Axis, Model, ModelReader, Options};

use crate::common::*;
use crate::files::outcome;

/// The paper's Example 2, less its `switchover` and `gain`.
const PORTS: &str = "cycle = 14\n[defaults]\np = '1 - exp(-V)'\nq = 0.5\n[[station]]\ncount = 3\n";
const EXAMPLE_2_REVENUE: f64 = 81.770700329;

/// `PORTS` with more keys for its stations, parted by semicolons.
fn ports(keys: &str) -> String {
    format!("{PORTS}{}\n", keys.replace("; ", "\n"))
}

fn warnings(text: &str) -> Vec<String> {
    compile(text)
        .warnings()
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[track_caller]
fn assert_one(warnings: &[String], words: &str) {
    assert!(
        matches!(warnings, [only] if only.contains(words)),
        "{words}: {warnings:?}"
    );
}

fn refusal(text: &str) -> String {
    text.parse::<Model>()
        .and_then(|model| model.compile())
        .unwrap_err()
        .to_string()
}

#[test]
fn a_parameter_called_r_draws_a_warning_and_still_replaces_the_papers() {
    let text = ports("switchover = 2; gain = '4 - i'; r = 0.5; p = '1 - (1 - r)^V'");
    assert_one(
        &warnings(&text),
        "model:9:5: station 1: `r` replaces the paper's p + q − pq",
    );
    assert_one(
        &warnings(&text),
        "with r < p, as at V = 1.5, more is served than arrives",
    );
    // At V = 2: Γ((C − V)p/r + V) = 3·(12·0.75/0.5 + 2).
    assert_near(
        compile(&text).stations().next().unwrap().revenue(2.0),
        60.0,
        1e-12,
    );

    let renamed = text.replace("\nr =", "\ns =").replace("- r)", "- s)");
    assert!(warnings(&renamed).is_empty());
    assert_near(certified(&compile(&renamed)).revenue, 78.69, 5e-3);
}

#[test]
fn an_own_r_is_quiet_only_where_it_is_deliberate_and_possible() {
    let with = |keys: &str| warnings(&ports(&format!("gain = 1; {keys}")));
    for quiet in [
        "r = 'p + q - p*q'",
        "r = '1 - (1 - p)*(1 - q)'",
        "r = '1 - exp(-V)/2'",
        "r = 'max(p, q)'",
        "r = 0.5; revenue = 'gain*((C - V)*p/r + V)'",
    ] {
        assert_eq!(with(quiet), [""; 0], "{quiet}");
    }
    assert_one(&with("r = 2; p = '1 - exp(-r*V)'"), "`r` replaces");
    assert_one(&with("r = 'q + p/4'"), "with r < p");
    assert_one(
        &with("r = 'if(i < 3, p + q - p*q, q)'"),
        "station 3: `r` replaces",
    );
}

#[test]
fn a_symbol_of_the_paper_is_not_its_key() {
    let with_s = ports("S = 2; gain = '4 - i'; q = '0.5 + 0*S'");
    assert_one(
        &warnings(&with_s),
        "`S` is not `switchover`, which is 0 here",
    );
    assert_eq!(compile(&with_s).budget(), 14.0);
    let joined = with_s + "switchover = 'S'";
    assert!(warnings(&joined).is_empty());
    assert_near(
        certified(&compile(&joined)).revenue,
        EXAMPLE_2_REVENUE,
        1e-9,
    );

    let with_defaults =
        |keys| ports(keys).replace("[defaults]", "[defaults]\ngain = 1\nswitchover = 1");
    for (keys, words) in [
        ("S = 2", "`S` is not `switchover`"),
        (
            "S_i = 2; q = '1/S_i'",
            "`S_i` is not `switchover`, which comes from the defaults",
        ),
        ("Gamma = 2", "`Gamma` is not `gain`"),
        ("'Γ' = 2; q = '1/Γ'", "`Γ` is not `gain`"),
        ("N = 5", "`N` is not `count`"),
        ("M = 'sqrt(V)'", "`M` is not `revenue`"),
        ("theta = 2", "`penalty`"),
    ] {
        assert_one(&warnings(&with_defaults(keys)), words);
    }
    assert!(refusal(&ports("'Γ' = 3")).contains("`Γ` is not `gain`"));
}

#[test]
fn a_symbol_of_the_paper_is_free_for_other_uses() {
    for text in [
        ports("gain = 1; S = 2; switchover = 1; q = '1/S'"),
        ports("Gamma = 2; g = '2*Gamma'; gain = 'g'"),
        ports("gain = 'N - i'; N = 4; M = 2; p = '1 - exp(-M*V)'"),
        "budget = 1\n[[station]]\ncount = 2\nS = 3\nGamma = 2\nrevenue = 'Gamma*ln(1 + S*V)'"
            .into(),
    ] {
        assert_eq!(warnings(&text), [""; 0], "{text}");
    }
}

const TYPED: &str = "cycle = 14\n[defaults]\np = '1 - exp(-V)'\nq = 0.5\n[[station]]\nname = 'plain'\ngain = 2\n\
                     [[station]]\nname = 'typed'\ntypes = [{ rate = 0.5, profit = 1, penalty = 2 }]\n";
const REPLACED: &str = "`gain` replaces the packet types of station typed,";

#[test]
fn setting_a_gain_says_that_it_replaces_packet_types() {
    let set = |change: &str, text: &str| {
        outcome(
            &ModelReader::new()
                .set(change)
                .read("m", text.as_bytes())
                .unwrap(),
        )
        .1
    };
    for change in ["typed.gain=1.5", "2.gain=1.5", "gain=1.5", "gain=[2,1.5]"] {
        assert_one(&set(change, TYPED), REPLACED);
    }
    for change in ["plain.gain=1.5", "typed.q=0.4"] {
        assert_eq!(set(change, TYPED), [""; 0], "{change}");
    }
    let by_default = PORTS.replace(
        "[defaults]",
        "[defaults]\ntypes = [{ rate = 1, profit = 1 }]",
    );
    assert_one(&set("2.gain=1", &by_default), "types of station 2,");
    assert_one(
        &set("gain=1", &by_default),
        "types of station 1 and 2 more,",
    );
}

#[test]
fn so_do_a_case_a_sweep_and_the_library() {
    let in_words = |warnings: &[pollopt::Diagnostic]| {
        warnings.iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    let mut model: Model = format!("{TYPED}[[case]]\nset = {{ typed.gain = 1.5 }}\nrevenue = 1")
        .parse()
        .unwrap();
    let options = Options::default();

    let verification = pollopt::verify(std::slice::from_ref(&model), &options).unwrap();
    assert_one(&in_words(&verification.warnings), REPLACED);
    let sweep = pollopt::sweep(&model, &[Axis::list("typed.gain", [1.0, 2.0])], &options).unwrap();
    assert_one(&in_words(&sweep.warnings), REPLACED);

    model.set("typed.gain", 1).unwrap();
    model.set("typed.gain", 2).unwrap();
    assert_one(&outcome(&model).1, REPLACED);
}

#[test]
fn a_key_at_the_top_gets_the_hint_for_what_it_means() {
    for (line, hint) in [
        ("C = 14", "write `cycle`"),
        ("S = 2", "write `switchover`, under"),
        ("N = 3", "write `count`, under"),
        ("name = 'Ring'", "write `title`"),
        ("q = 0.5", "`q` goes under"),
        ("cylce = 14", "did you mean `cycle`?"),
    ] {
        let error = refusal(&format!("{line}\n{PORTS}"));
        assert!(error.contains(hint), "{error}");
    }
}

#[test]
fn varying_what_is_no_parameter_says_what_it_is() {
    let model: Model = ports("gain = 1; nu = 1; q = 'nu*V/C/2 + 0.1'")
        .parse()
        .unwrap();
    for (name, words) in [
        (
            "V",
            "the window that is solved for, not a parameter (the `curve` command",
        ),
        ("2.V", "the window that is solved for"),
        ("C", "write `cycle`"),
        ("S", "`switchover`"),
        ("Γ", "`gain`"),
        ("ν", "`nu`"),
    ] {
        let error = pollopt::sweep(&model, &[Axis::list(name, [1.0, 2.0])], &Options::default())
            .unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
